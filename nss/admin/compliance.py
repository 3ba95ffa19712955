"""The compliance report for the regulator: on a page, as a PDF and as a workbook."""

from decimal import Decimal

from django.http import HttpResponseBase

from core import clock
from core.areas import Area
from core.hours import Period, local_date
from core.models import Operator
from core.money import round_money
from core.pdf import render_pdf
from core.sheets import write_xlsx
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, download, period_from
from nss.selectors.compliance import Compliance

TITLE = "Surplus compliance report"


@staff_page("nss/compliance/", area=Area.SURPLUS, menu=(60, "Compliance report"))
def surplus_compliance(request: SignedInRequest) -> HttpResponseBase:
    now = clock.now()
    last = period_from(request.GET.get("to"), default=Period.of(local_date(now)))
    first, last = sorted((period_from(request.GET.get("from"), default=last.shift(-11)), last))
    report, name = Compliance(first, last, now), f"nss-compliance-{first}-to-{last}"
    match request.GET.get("format"):
        case "pdf":
            return download(f"{name}.pdf", _pdf(report))
        case "xlsx":
            return download(f"{name}.xlsx", _workbook(report))
    return render_staff(request, "nss/compliance/page.html", title=TITLE, report=report)


def _pdf(report: Compliance) -> bytes:
    operator = Operator.current()
    context = {
        "title": TITLE,
        "issuer_name": operator.name,
        "issuer_address": operator.address,
        "issuer_tin": operator.tin,
        "party_name": "Energy Regulatory Commission",
        "report": report,
    }
    return render_pdf("nss/compliance/pdf.html", context)


def _money(amount: Decimal | None) -> Decimal | str:
    return "held: no T-bill rate" if amount is None else round_money(amount)


def _workbook(report: Compliance) -> bytes:
    numbered = list(enumerate(report.standings, start=1))
    debtors = ((*each[:5], _money(each.interest), each.interest_returned) for each in report.debtors)
    statements = (
        (str(each.period), each.due_date, each.issued_date, each.days_late)
        + ((made.surplus, made.distributed, made.interest, made.closing_reserve) if (made := each.surplus) else ())
        for each in report.statements
    )
    accumulations = (
        (
            each.first_period,
            each.last_period,
            each.get_ground_display(),
            each.holder,
            each.start_date,
            each.amount,
            each.basis,
        )
        for each in report.accumulations
    )
    obligations = (
        (
            number,
            (owed := each.obligation).get_kind_display(),
            owed.clause,
            owed.debtor or owed.debtor_name,
            owed.creditor or owed.creditor_name,
            owed.first_period,
            owed.last_period,
            owed.due_date,
            each.schedule[-1].day,
            *map(_money, (owed.amount, each.returned, each.overdue)),
            each.days_late,
            *map(_money, (each.interest, each.interest_returned)),
            each.status[0],
            report.certificates.get(owed.pk),
        )
        for number, each in numbered
    )
    returns = (
        (number, made.returned_date, made.principal, made.interest, made.reference, made.confirmed_at)
        for number, each in numbered
        for made in each.returns
    )
    late_days = (
        (number, late.first_date, late.last_date, late.days, late.principal, late.pct_a_year)
        for number, each in numbered
        for late in each.stretches
    )
    sheets = {
        "By party": ("Owed by,Owed,Returned,Overdue,Times late,Interest,Interest returned", debtors),
        "Final statements": ("Period,Due,Issued,Days late,Surplus,Distributed,Interest,Closing reserve", statements),
        "Accumulated amounts": ("First month,Last month,Ground,Held by,Time runs from,Amount,Basis", accumulations),
        "Obligations": (
            (
                "No.,Kind,Clause,Owed by,Owed to,First month,Last month,First due,Last due,Owed,Returned,Overdue,"
                "Days late,Interest,Interest returned,Status,Certificate"
            ),
            obligations,
        ),
        "Returns": ("Obligation,Returned on,Amount,Interest,Reference,Confirmed", returns),
        "Late days": ("Obligation,From,To,Days,Overdue,Per cent a year", late_days),
        "Scope": ("From,To,As it stood on", [(str(report.first), str(report.last), report.now.replace(microsecond=0))]),
    }
    return write_xlsx({title: (headings.split(","), rows) for title, (headings, rows) in sheets.items()})

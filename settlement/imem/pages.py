"""What the portal's pages and the staff's have in common."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from django.http import Http404, HttpResponseBase

from core import workflow
from core.charts import Series, series_chart
from core.hours import Period, days
from core.money import ZERO
from core.sheets import write_csv
from core.web import SignedInRequest, date_from, download, paginate
from settlement.imem.models import Submission
from settlement.imem.receipts import Receipt, findings_csv, receipt_of, receipt_text
from settlement.imem.rules.contracts import ContractBasis, Standing
from settlement.imem.rules.market import Member
from settlement.imem.selectors.declarers import readable_submissions, standings
from settlement.imem.selectors.quantities import Hour
from settlement.runs.models import MarketPeriod

CLOSED = {
    ContractBasis.DECLARED: ("Declared", "good"),
    ContractBasis.CORRECTED: ("Corrected", "good"),
    ContractBasis.ZERO: ("Zero: not corrected", "bad"),
    ContractBasis.EX_ANTE: ("Ex-ante allocations", "warn"),
}


class Status(NamedTuple):
    label: str
    tone: str
    open_until: datetime | None = None


def status_of(standing: Standing, market_period: MarketPeriod, *, now: datetime) -> Status:
    if standing.basis == ContractBasis.EX_ANTE and not market_period.published_at:
        return Status("Awaiting publication", "neutral")
    if not standing.is_open(now):
        return Status(*CLOSED[standing.basis])
    if standing.basis == ContractBasis.ZERO:
        return Status("Correction due", "bad", standing.open_until)
    return Status("Not yet declared", "info", standing.open_until)


class DeclarerRow(NamedTuple):
    declarer: Member
    status: Status
    receipts: list[Receipt]


def declarer_rows(
    request: SignedInRequest, market_period: MarketPeriod, members: Mapping[int, Member], *, now: datetime
) -> list[DeclarerRow]:
    files = list(readable_submissions(request.user).filter(period=market_period.name).defer("findings"))
    return [
        DeclarerRow(
            members[pk],
            status_of(standing, market_period, now=now),
            [Receipt(each, standing) for each in files if each.pk in standing.fates],
        )
        for pk, standing in standings(market_period.period, members).items()
        if pk in members
    ]


def receipt_download(request: SignedInRequest, submission: Submission) -> HttpResponseBase | None:
    """Answer ?download= on a receipt's page."""
    stem = f"{submission.declarer.code}-{submission.period}"
    match request.GET.get("download"):
        case "file":
            return download(submission.name, submission.file.content)
        case "findings":
            return download(f"findings-{stem}.csv", findings_csv(receipt_of(submission).findings))
        case "receipt":
            return download(f"receipt-{stem}.txt", receipt_text(submission).encode())
    return None


def receipt_context(request: SignedInRequest, submission: Submission) -> dict[str, Any]:
    receipt = receipt_of(submission)
    page = paginate(request, receipt.findings)
    return {"submission": submission, "receipt": receipt, "page": page, "order": workflow.history(submission).first()}


def chosen_day(request: SignedInRequest, period: Period) -> date:
    day = date_from(request.GET.get("date"), default=period.first_date)
    if Period.of(day) != period:
        raise Http404("That date is not in this period.")
    return day


def hours_download(name: str, hours: Iterable[Hour]) -> HttpResponseBase:
    return download(f"{name}.csv", write_csv(Hour._fields, hours, bom=True))


def hours_context(request: SignedInRequest, period: Period, hours: Sequence[Hour]) -> dict[str, Any]:
    """One meter's period: its totals, a chart by day, and one day's hours."""
    day, dates = chosen_day(request, period), list(days(period.first_date, period.last_date))
    by_day = [
        [each.metered_mwh for each in hours if each.date == its_day and each.metered_mwh is not None]
        for its_day in dates
    ]
    series = Series("Metered", [sum(each, ZERO) if each else None for each in by_day], kind="bar")
    return {
        "day": day,
        "dates": dates,
        "hours": [each for each in hours if each.date == day],
        "metered_mwh": sum((each.metered_mwh or ZERO for each in hours), ZERO),
        "adjusted_mwh": sum((each.adjusted_mwh or ZERO for each in hours), ZERO),
        "missing_hours": sum(each.metered_mwh is None for each in hours),
        "estimated_hours": sum(bool(each.estimated) for each in hours),
        "has_load": any(each.load_mwh is not None for each in hours),
        "has_schedules": any(each.schedule_mwh is not None or each.dispatch_mwh is not None for each in hours),
        "chart": series_chart(title="Metered by day", labels=[each.day for each in dates], series=[series], unit="MWh"),
    }

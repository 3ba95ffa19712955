"""E-ODPS lines as a workbook recomputes them, from readings, baselines, awards and rates (rulings E6 to E11)."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial

from django.db.models import Q, Sum

from core.areas import Market
from core.hours import format_day
from core.money import ZERO
from settlement.debts.rules import INTEREST
from settlement.drafts import Workings
from settlement.eodps import formulas
from settlement.eodps.grounds import interest_days, term_origin
from settlement.eodps.lines import LINES
from settlement.hourly import DOCUMENT
from settlement.models import Document, Line
from settlement.workbooks.book import ABSENT_LINES, Book, recomputes
from settlement.workbooks.formulas import Term, added, most, rounded, total, total_of_products, whole_centavos
from settlement.workbooks.interest import Accruing, interest
from settlement.workbooks.sheets import Block

EODPS = [Market.EODPS]
BILLS = (Document.Kind.DAILY, Document.Kind.TERM)
MEMO_HOURS = "Hours of memos"


@recomputes(*LINES, markets=EODPS)
def _bill_line(book: Book, line: Line) -> Term | None:
    formula = _formulas(book, line.document).get(line.code)
    return formula() if formula else None


def _absent_lines(book: Book, document: Document, codes: set[str]) -> list[Term]:
    return [formula() for code, formula in _formulas(book, document).items() if code not in codes]


ABSENT_LINES[Market.EODPS] = _absent_lines


def _formulas(book: Book, document: Document) -> dict[str, Callable[[], Term]]:
    """Return how to write each line that a bill, or a memo that recomputes one, can have."""
    return book.once(("eodps", document.pk), lambda: _work_out(book, document))


def _work_out(book: Book, document: Document) -> dict[str, Callable[[], Term]]:
    bill = document.corrects if document.basis.get("recomputed") else document
    if not bill or bill.kind not in BILLS:
        return {}
    if document in (bill, book.document):
        hours = book.hours_of(document)
    else:  # a statement's own hours hold only what a memo changed
        hours = book.sheet(MEMO_HOURS, [DOCUMENT]).add_table(
            Workings.restored(document.hourly), document=document.number
        )
    if not hours.rows:
        return {}
    amounts = _term(book, document, bill, hours) if bill.kind == Document.Kind.TERM else _daily(bill, hours)
    if document == bill:
        return {code: partial(rounded, amount) for code, amount in amounts.items()}
    return {code: partial(_difference, book, document, code, amount) for code, amount in amounts.items()}


def _daily(bill: Document, hours: Block) -> dict[str, Term]:
    formulas.daily_bill(hours, funded=bill.basis["funded"], has_term_contract=bill.basis["has_term_contract"])
    return {code: total(hours.span(code)) for code in formulas.DAILY_LINES}


def _term(book: Book, document: Document, bill: Document, hours: Block) -> dict[str, Term]:
    steps, source = book.steps(document, "term_contract"), term_origin(bill)
    monthly_kwh = steps.given("Monthly energy, kWh", Decimal(bill.basis["monthly_kwh"]), source, kind="quantity")
    price = steps.given("Contract price, ₱/kWh", Decimal(bill.basis["php_per_kwh"]), source, kind="price")
    formulas.term_bill(hours, monthly_kwh=monthly_kwh)
    return {"term_contract": -monthly_kwh * price, "term_excess": total(hours.span("term_excess"))}


def _difference(book: Book, memo: Document, code: str, amount: Term) -> Term:
    """A memo's line is the bill's line as recomputed, less all that was billed for it before."""
    earlier = Q(document__corrects=memo.corrects_id, document__basis__recomputed=True, document__lt=memo.pk)
    lines = Line.objects.filter(Q(document=memo.corrects_id) | earlier, code=code)
    steps, so_far = book.steps(memo, code), lines.aggregate(amount=Sum("amount", default=ZERO))["amount"]
    again = steps.worked("The bill's line, worked out again", rounded(amount))
    return whole_centavos(again - steps.given("Billed so far", so_far, f"{memo.corrects} and its earlier memos"))


@recomputes("utility_use", markets=EODPS)
def _utility_use(book: Book, line: Line) -> Term:
    hours = book.hours_of(line.document)
    hours.mark_inputs("kwh", "grid_rate", "applicable_rate")
    for row in hours.rows:
        row["php_per_kwh"] = most(row["grid_rate"], row["applicable_rate"])
        row["amount"] = -row["kwh"] * row["php_per_kwh"]
    return rounded(total(hours.span("amount")))


@recomputes("purchases", markets=EODPS)
def _purchases(book: Book, line: Line) -> Term:
    """Each day's contract cost was rounded on its own bill."""
    summary, steps = line.document, book.steps(line.document, line.reference)
    own = book.once("purchases", lambda: dict(book.hours.by("participant"))).get(line.reference)
    costs = []
    for day, hours in own.by("date") if own else ():
        if day >= summary.first_date and any(hours.span("awarded_kw").values):
            hours.mark_inputs("awarded_kw", "day_ahead_price")
            cost = total_of_products(hours.span("awarded_kw"), hours.span("day_ahead_price"))
            costs.append(steps.worked(f"Contract cost of {format_day(day)}", -rounded(cost)))
    term_lines = Line.objects.filter(
        document__kind=Document.Kind.TERM,
        document__period=summary.period,
        document__participant__code=line.reference,
        code="term_contract",
    )
    costs += [steps.given(each.description, each.amount, "The customer's term bill") for each in term_lines]
    return whole_centavos(added(costs))


@recomputes(INTEREST, markets=EODPS)
def _penalty_interest(book: Book, line: Line) -> Term | None:
    days = interest_days(line)
    return -interest(book, line, (Accruing(day, 1, principal, pct) for day, principal, pct in days)) if days else None

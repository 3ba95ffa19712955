"""Charges owed to others, as a workbook recomputes them (ruling E12)."""

from collections.abc import Mapping
from typing import Any

from core.areas import Market
from core.hours import Period, format_day
from core.money import ZERO
from settlement.drafts import Workings
from settlement.eodps.charges.lines import FRANCHISE_TAX
from settlement.eodps.charges.models import BASES, Kind
from settlement.eodps.charges.rules import Basis
from settlement.models import Line
from settlement.workbooks.book import Book, Steps, recomputes
from settlement.workbooks.formulas import Term, added, highest, rounded, total_between
from settlement.workbooks.sheets import Block


@recomputes(*Kind.values, FRANCHISE_TAX, markets=[Market.EODPS])
def _charge(book: Book, line: Line) -> Term:
    period, steps = Period.parse(line.document.period), book.steps(line.document, line.description)
    period_days = (period.last_date - period.first_date).days + 1
    is_own = line.section == Line.Section.OTHERS
    terms = []
    for stretch in Workings.restored(line.workings).records():
        dates, source = f"{format_day(stretch['from'])} to {format_day(stretch['to'])}", stretch["reference"]
        amount = steps.given(f"Rate, ₱ {stretch['basis']}, {dates}", stretch["rate"], source, kind="price")
        if stretch["basis"] != BASES[Basis.MONTH]:
            amount *= _quantity(steps, stretch, book.hours if is_own else None)
        if stretch["days"]:
            days = int(stretch["days"].split()[0])
            amount *= steps.given(f"Days served, of {period_days}", days, "The agreement's dates", kind="integer")
        else:
            amount *= period_days
        if line.code == FRANCHISE_TAX:
            amount *= steps.given("Franchise tax, %", stretch["franchise_tax_pct"] or ZERO, source, kind="quantity")
        terms.append(amount)
    owed = rounded(added(terms) / (period_days * (100 if line.code == FRANCHISE_TAX else 1)))
    return -owed if is_own else owed


def _quantity(steps: Steps, stretch: Mapping[str, Any], hours: Block | None) -> Term:
    """A memo written by hand and a term contract's energy belong to no hour. With either, the quantity is an input."""
    what = "Highest award, kW" if stretch["basis"] == BASES[Basis.DEMAND] else "Energy, kWh"
    if hours and "billed_kwh" in hours.sheet.letters:
        formula = _from_hours(stretch, hours)
        if formula.number == stretch["quantity"]:
            return steps.worked(what, formula, kind="quantity")
    source = "The period's bills and memos" if hours else "The customer's statement of account"
    return steps.given(what, stretch["quantity"], source, kind="quantity")


def _from_hours(stretch: Mapping[str, Any], hours: Block) -> Term:
    def within(name: str) -> Term:
        return total_between(hours.span(name), hours.span("date"), stretch["from"], stretch["to"])

    if stretch["basis"] == BASES[Basis.DEMAND]:
        return highest(hours.span("awarded_kw"))
    if stretch["basis"] == BASES[Basis.DRAWN]:
        return within("billed_kwh")
    awarded = within("awarded_kw")
    return awarded - within("relieved_kwh") if "relieved_kwh" in hours.sheet.letters else awarded

"""Simple interest in a workbook: a row for each day, or for each run of days at one principal and rate."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.interest import DAYS_A_YEAR
from settlement.drafts import Heading, Workings
from settlement.hourly import DOCUMENT
from settlement.models import Line
from settlement.workbooks.book import Book
from settlement.workbooks.formulas import Term, rounded, total

HEADINGS = (
    DOCUMENT,
    Heading("line", "The line that the interest is on", "text"),
    Heading("date", "The first day", "date"),
    Heading("days", "Days", "integer"),
    Heading("principal", "Principal, ₱", "amount"),
    Heading("pct_a_year", "Rate, % a year", "quantity"),
    Heading("product", "Days × principal × rate. The sum is divided last, by 100 and by 360.", "amount"),
)


class Accruing(NamedTuple):
    first_date: date
    days: int
    principal: Decimal
    pct_a_year: Decimal


def interest(book: Book, line: Line, spells: Iterable[Accruing]) -> Term:
    """Divide last, and round once (ruling G4)."""
    rows = [(line.document.number, line.description, *spell, None) for spell in spells]
    block = book.sheet("Interest").add_table(Workings(HEADINGS, rows))
    block.mark_inputs("days", "principal", "pct_a_year")
    for row in block.rows:
        row["product"] = row["days"] * row["principal"] * row["pct_a_year"]
    return rounded(total(block.span("product")) / 100 / DAYS_A_YEAR)

"""A table of workings as a page shows it: every figure exact, and no column that is empty throughout."""

from collections.abc import Collection
from decimal import Decimal
from html import escape
from typing import Any, NamedTuple

from django.utils.safestring import SafeString

from core.hours import format_day
from settlement.drafts import Workings

LEAST_DECIMALS = {"integer": 0, "quantity": 0, "price": 4, "amount": 2}
CELL_TAGS = {False: "<td>", True: '<td class="num">'}


class Cell(NamedTuple):
    text: str
    is_number: bool


class Shown(NamedTuple):
    headings: list[Cell]
    rows: list[list[Cell]]

    @property
    def body(self) -> SafeString:
        """A month has ten thousand cells, which is too many for a template's loop."""
        rows = ("".join([f"{CELL_TAGS[number]}{escape(text)}</td>" for text, number in row]) for row in self.rows)
        return SafeString("".join([f"<tr>{row}</tr>\n" for row in rows]))


def shown(workings: Workings, *, without: Collection[str] = ()) -> Shown | None:
    used = [
        (place, heading)
        for place, heading in enumerate(workings.headings)
        if heading.name not in without and any(row[place] not in (None, "") for row in workings.rows)
    ]
    if not used:
        return None
    return Shown(
        [Cell(heading.label, heading.type in LEAST_DECIMALS) for _, heading in used],
        [
            [Cell(cell_text(heading.type, row[place]), heading.type in LEAST_DECIMALS) for place, heading in used]
            for row in workings.rows
        ],
    )


def cell_text(column_type: str, value: Any) -> str:
    if value is None:
        return ""
    if column_type == "date":
        return format_day(value).replace(" ", "\N{NO-BREAK SPACE}")
    if column_type == "text":
        return str(value)
    number = Decimal(value).normalize()
    decimals = max(len(f"{number:f}".partition(".")[2]), LEAST_DECIMALS[column_type])
    return f"{number:z,.{decimals}f}".replace("-", "−")

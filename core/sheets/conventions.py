"""What a file settles about itself: the order of day and month, and its decimal mark.

The file is searched for evidence only when a cell is in doubt, so a plain file is read once.
"""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cached_property

from core.sheets.cells import Grid
from core.sheets.dates import DateOrder, fixed_order, possible_days
from core.sheets.faults import quoted
from core.sheets.numbers import readings

DOUBTFUL_DATE = "could be day first or month first, and nothing in the file settles it"

_ISO_DAY = re.compile(r"\d{4}-(\d\d)-(\d\d)")


class Conventions:
    """`dates`, `numbers` and `hours` give the texts of those cells, and `period` the month that the file is for."""

    def __init__(
        self,
        *,
        grid: Grid,
        date_order: DateOrder | None,
        dates: Callable[[], Iterator[str]],
        numbers: Callable[[], Iterator[str]],
        hours: Callable[[], Iterator[str]],
        period: Callable[[], str],
    ) -> None:
        self._grid = grid
        self._date_order = date_order
        self._dates = dates
        self._numbers = numbers
        self._hours = hours
        self._period = period

    def choose_order(self, text: str, possible: tuple[DateOrder, ...]) -> DateOrder:
        if not self._grid.separator and self._half_converted:
            raise ValueError(
                f"{quoted(text)} is text while other dates are date cells, whose day and month the spreadsheet "
                "may have swapped. Check them, and write all dates as 2026-06-25."
            )
        if self._date_order:
            return fixed_order(self._date_order)(text, possible)
        if len(possible) == 1:
            return possible[0]
        if self.proven_order:
            return self.proven_order
        mixed = "could be day first or month first, and the file has dates of both kinds"
        doubt = mixed if self._proven_orders else DOUBTFUL_DATE
        raise ValueError(f"{quoted(text)} {doubt}. Write dates as 2026-06-25 or 25 Jun 2026.")

    def choose_mark(
        self, text: str, possible: tuple[str, ...], *, places: int, may_be_thousands: Callable[[Decimal], bool]
    ) -> str:
        """Return the decimal mark for a number such as 4,90 or 1.234."""
        if not self._grid.may_hold_commas:
            return "."
        points, commas = self._proven_marks
        if possible == (",",):
            if points:
                raise ValueError(f"{quoted(text)} is not a number: the file's other numbers have a decimal point.")
            return ","
        if points:
            return "."
        separator = self._grid.separator
        # Semicolons go with decimal commas. Elsewhere one such number may be a slip, and must not rescale the others.
        if commas >= (1 if separator == ";" else 2):
            return ","
        if not commas:
            if "," in text and (separator in (",", "") or places < 3):
                return "."
            if "," not in text and separator != ";":
                return "."
            if "," not in text and places >= 3 and not may_be_thousands(readings(text)[","]):
                return "."
        raise ValueError(
            f"{quoted(text)} could have a decimal mark or a thousands separator, and nothing in the file settles it. "
            "Save the file as an Excel workbook, or write numbers as 1234.50."
        )

    @property
    def point_is_certain(self) -> bool:
        return not self._grid.may_hold_commas

    @property
    def point_is_proven(self) -> bool:
        """Like `point_is_certain`, but it searches the file if need be."""
        return self.point_is_certain or self._proven_marks[0]

    @cached_property
    def proven_order(self) -> DateOrder | None:
        """The order that some date must have, or else the only one that puts every doubtful date in the period."""
        orders = self._proven_orders
        if not orders and (period := self._period()):
            orders = {"day_first", "month_first"}
            for days in filter(None, map(possible_days, self._dates())):
                orders &= {order for order, day in days.items() if f"{day:%Y-%m}" == period}
        return next(iter(orders)) if len(orders) == 1 else None

    @cached_property
    def clocks_end_hours(self) -> bool:
        """Whether hours written as times are shown to be the hours' ends: there is a 24:00, and no 00:00."""
        hours = {text.partition(":")[0].lstrip("0") for text in self._hours() if text.endswith(":00")}
        return "24" in hours and "" not in hours

    @cached_property
    def _proven_orders(self) -> set[DateOrder]:
        return {next(iter(days)) for text in self._dates() if len(days := possible_days(text)) == 1}

    @cached_property
    def _half_converted(self) -> bool:
        """A spreadsheet set to the other order converts the dates it can, wrongly, and leaves the rest as text."""
        days = [(int(found[1]), int(found[2])) for text in self._dates() if (found := _ISO_DAY.match(text))]
        swappable = all(day <= 12 for _, day in days) and any(day != month for month, day in days)
        return swappable and bool(self._proven_orders)

    @cached_property
    def _proven_marks(self) -> tuple[bool, int]:
        """Return whether any number must have a decimal point and, if none, how many must have a decimal comma."""
        commas = 0
        for text in self._numbers():
            if "," in text or "." in text:
                marks = tuple(readings(text.removesuffix("%").rstrip()))
                if marks == (".",):
                    return True, 0
                commas += marks == (",",)
        return False, commas

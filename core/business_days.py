"""Monday to Friday, less the holidays in the operator's calendar (ruling G3)."""

from calendar import SATURDAY
from datetime import date

from core.calendar import holidays_between
from core.hours import DAY


class BusinessDays:
    """Reads each year's holidays once, so keep one for a whole calculation and no longer."""

    def __init__(self) -> None:
        self._holidays: dict[int, set[date]] = {}

    def __contains__(self, day: date) -> bool:
        if day.year not in self._holidays:
            self._holidays[day.year] = holidays_between(date(day.year, 1, 1), date(day.year, 12, 31))
        return day.weekday() < SATURDAY and day not in self._holidays[day.year]

    def on_or_after(self, day: date) -> date:
        return self.shift(day - DAY, 1)

    def shift(self, day: date, count: int) -> date:
        """Return the `count`th business day after a day, or before it if the count is negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while day not in self:
                day += step
        return day

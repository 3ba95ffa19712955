"""Rules that the monthly markets share."""

from calendar import SATURDAY
from collections.abc import Iterable
from datetime import date

from core.hours import Slot

MANUAL = "IMEM Billing and Settlements Manual"
LIKE_DAYS = 3


def like_dates(slot: Slot, known: Iterable[Slot]) -> list[date]:
    """Return the days to estimate an hour from (ruling G7): the three nearest weekdays, or weekend days, that have it.

    Failing those, any days that have it.
    """
    day, hour = slot
    dates = [each for each, its_hour in known if its_hour == hour]
    alike = [each for each in dates if (each.weekday() >= SATURDAY) == (day.weekday() >= SATURDAY)]
    return sorted(sorted(alike or dates, key=lambda each: (abs(each - day), each))[:LIKE_DAYS])

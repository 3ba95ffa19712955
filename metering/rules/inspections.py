"""When a customer's metering facilities may be inspected (IRR 11c)."""

from calendar import SATURDAY
from collections.abc import Collection
from datetime import date, datetime

from core.hours import at, local_date

OPENS_HOUR, CLOSES_HOUR = 8, 17


def in_office_hours(moment: datetime, *, holidays: Collection[date]) -> bool:
    """Office hours are 08:00 to 17:00 on a business day (ruling G3)."""
    day = local_date(moment)
    return day.weekday() < SATURDAY and day not in holidays and at(day, OPENS_HOUR) <= moment <= at(day, CLOSES_HOUR)

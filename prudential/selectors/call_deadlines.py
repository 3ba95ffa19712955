"""By when each kind of call must be met. A notice counts as received when it is issued (ruling G1)."""

from datetime import datetime

from core import dated
from core.business_days import BusinessDays
from core.hours import MANILA, at, local_date
from settlement.runs.timetable import DEADLINE_HOUR

MARGIN_BUSINESS_DAYS = 3


def banking_close_after(issued_at: datetime, business_days: int) -> datetime:
    """Return the end of banking hours on that business day after a notice."""
    day = BusinessDays().shift(local_date(issued_at), business_days)
    return datetime.combine(day, dated.value_on("banking_close", day), MANILA)


def margin_due_at(issued_at: datetime) -> datetime:
    """BSM 7.2.3.5."""
    return banking_close_after(issued_at, MARGIN_BUSINESS_DAYS)


def replenishment_due_at(issued_at: datetime) -> datetime:
    """BSM 7.2.5.3 and ruling P3."""
    return banking_close_after(issued_at, dated.value_on("replenish_business_days", local_date(issued_at)))


def default_due_at(issued_at: datetime) -> datetime:
    """Return 15:00 on the next business day, whenever the banks close (BSM 6.2.5, ruling I8)."""
    return at(BusinessDays().shift(local_date(issued_at), 1), DEADLINE_HOUR)

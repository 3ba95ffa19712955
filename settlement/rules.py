"""Time limits on questioning and correcting a statement (IRR 14b-c, ruling E12)."""

from datetime import datetime

from core.hours import DAY, end_of_day, local_date, same_day_next_year

QUESTION_DAYS = 60


def question_deadline(received_at: datetime) -> datetime:
    """Return the end of the sixtieth day after a statement was received."""
    return end_of_day(local_date(received_at) + QUESTION_DAYS * DAY)


def a_year_after(issued_at: datetime) -> datetime:
    """Return until when a final statement may be disputed, and its metering corrected (BSM 4.2.4.2, 4.2.3.5)."""
    return end_of_day(same_day_next_year(local_date(issued_at)))

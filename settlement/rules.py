"""Time limits on questioning and correcting a statement (IRR 14b-c, ruling E12)."""

from datetime import datetime

from core.hours import DAY, end_of_day, local_date

QUESTION_DAYS = 60


def question_deadline(received_at: datetime) -> datetime:
    """Return the end of the sixtieth day after a statement was received."""
    return end_of_day(local_date(received_at) + QUESTION_DAYS * DAY)

"""When the demo's markets began, and whether it is still being filled."""

from calendar import SUNDAY
from datetime import date, datetime, timedelta

from django.conf import settings

from accounts.models import Agreement
from core.hours import DAY, Period, local_date
from core.models import DemoClock

FEED_HOUR = 7
# The statements of a period go out at noon on the day after it ends.
STATEMENT_LAG = timedelta(hours=12)


def choose_first_date(now: datetime) -> date:
    """The day-ahead market opens with the last period whose statements are out."""
    return Period.of(local_date(now - STATEMENT_LAG)).shift(-1).first_date


def first_date() -> date | None:
    """Return the day-ahead market's first delivery date, or None outside a demo."""
    return Agreement.objects.order_by("id").values_list("from_date", flat=True).first() if settings.DEMO else None


def first_monthly_period(first_delivery_date: date) -> Period:
    """The monthly markets settle later, so they begin a period earlier."""
    return Period.of(first_delivery_date).shift(-1)


def troubled_date(today: date) -> date:
    """Return the day of the held bill, the dispute and the event: already billed, and one on which everybody bids."""
    day = today - 2 * DAY
    return day - DAY if day.weekday() == SUNDAY else day


def is_open() -> bool:
    return DemoClock.objects.exists()

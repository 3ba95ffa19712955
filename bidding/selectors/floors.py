"""Floors and capacity as bidders and the public may see them: published, and within the moving seven days (IRR 3a)."""

from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Max

from bidding.models import Bulletin, BulletinHour
from bidding.rules.bids import first_open_date
from bidding.rules.bulletins import is_firm, offered_dates
from core.hours import DAY, local_date


@dataclass(frozen=True)
class OfferedDay:
    """`hours` is empty until the day's bulletin is published."""

    delivery_date: date
    hours: dict[int, BulletinHour]
    is_firm: bool
    is_open: bool

    @property
    def label(self) -> str:
        return "Not published" if not self.hours else "Firm" if self.is_firm else "Indicative"


def offered_week(grid_id: int, *, now: datetime) -> dict[date, OfferedDay]:
    today = local_date(now)
    week = {
        day: OfferedDay(day, {}, is_firm(day, today=today), day >= first_open_date(now)) for day in offered_dates(today)
    }
    for offered in BulletinHour.objects.select_related("bulletin").filter(
        bulletin__grid=grid_id, bulletin__state=Bulletin.State.PUBLISHED, bulletin__delivery_date__in=week
    ):
        week[offered.bulletin.delivery_date].hours[offered.hour] = offered
    return week


def was_offered(grid_id: int, delivery_date: date) -> bool:
    return Bulletin.objects.filter(grid=grid_id, state=Bulletin.State.PUBLISHED, delivery_date=delivery_date).exists()


def last_closed_date(grid_id: int, *, now: datetime) -> date:
    """Return the latest date on offer whose cut-off has passed, or the day before the first open one if none was."""
    closed = Bulletin.objects.filter(
        grid=grid_id, state=Bulletin.State.PUBLISHED, delivery_date__lt=first_open_date(now)
    )
    return closed.aggregate(latest=Max("delivery_date"))["latest"] or first_open_date(now) - DAY

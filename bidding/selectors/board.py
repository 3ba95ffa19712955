"""Where each day's bulletin stands, for staff."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Count, Max, Min, QuerySet

from accounts.models import Grid, Participant
from bidding.models import Bulletin
from bidding.rules import bulletins as rules
from bidding.rules.bids import cut_off_at
from core.areas import Market
from core.hours import local_date

State = Bulletin.State


@dataclass(frozen=True)
class BoardDay:
    """One grid's day: what bidders see, and the draft or amendment on its way."""

    grid: Grid
    delivery_date: date
    published: Bulletin | None
    unpublished: Bulletin | None
    now: datetime

    @property
    def is_closed(self) -> bool:
        return self.now >= cut_off_at(self.delivery_date)

    @property
    def is_firm(self) -> bool:
        return rules.is_firm(self.delivery_date, today=local_date(self.now))

    @property
    def is_offered(self) -> bool:
        return self.delivery_date in rules.offered_dates(local_date(self.now))

    @property
    def is_frozen(self) -> bool:
        return self.is_closed or (self.is_firm and self.published is not None)

    @property
    def is_waiting(self) -> bool:
        return self.unpublished is not None and self.unpublished.state == State.WAITING

    @property
    def is_editable(self) -> bool:
        return not (self.is_frozen or self.is_waiting)

    @property
    def is_sendable(self) -> bool:
        return self.is_editable and self.unpublished is not None

    @property
    def bulletins(self) -> list[Bulletin]:
        return [each for each in (self.published, self.unpublished) if each]

    @property
    def latest(self) -> Bulletin | None:
        return self.unpublished or self.published

    @property
    def due_at(self) -> datetime:
        """By when the day must be published or, once it is, can still be amended."""
        return rules.amend_by(self.delivery_date) if self.published else rules.publish_by(self.delivery_date)


def board(grids: Sequence[Grid], dates: Sequence[date], *, now: datetime) -> dict[Grid, list[BoardDay]]:
    live = Bulletin.objects.filter(
        grid__in=grids, delivery_date__in=dates, state__in=[State.DRAFT, State.WAITING, State.PUBLISHED]
    ).annotate(
        hour_count=Count("hours"),
        lowest_floor=Min("hours__floor_price"),
        highest_floor=Max("hours__floor_price"),
        lowest_kw=Min("hours__capacity_kw"),
        highest_kw=Max("hours__capacity_kw"),
    )
    found = {(each.grid_id, each.delivery_date, each.state == State.PUBLISHED): each for each in live}
    return {
        grid: [
            BoardDay(grid, day, found.get((grid.pk, day, True)), found.get((grid.pk, day, False)), now) for day in dates
        ]
        for grid in grids
    }


def trading_grids() -> QuerySet[Grid]:
    """Return the grids that have an E-ODPS participant. No bulletin is owed to any other."""
    return Grid.objects.filter(pk__in=Participant.objects.filter(markets__contains=[Market.EODPS]).values("grid"))

"""Time-of-use rates and ex-post prices."""

from calendar import SUNDAY
from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime

from django.db.models import Q, QuerySet

from accounts.models import Grid, Participant
from core.calendar import holidays_between
from core.units import KWH_PER_MWH
from metering.models import Price, Tariff
from metering.selectors.figures import Figure


class Tariffs:
    """The time-of-use rates of a range of dates, as they were known at a given time."""

    def __init__(
        self,
        grid_ids: Collection[int],
        first_date: date,
        last_date: date,
        *,
        as_of: datetime,
        among: QuerySet[Tariff] | None = None,
        holidays: Collection[date] | None = None,
    ) -> None:
        """A run that is to be repeated gives the rows and the holidays that it pinned."""
        self._holidays = holidays_between(first_date, last_date) if holidays is None else holidays
        self._tariffs: dict[tuple[int, str, int], list[Tariff]] = defaultdict(list)
        rows = Tariff.objects.all() if among is None else among
        rows = rows.filter(grid__in=grid_ids, from_date__lte=last_date, received_at__lte=as_of)
        for tariff in rows.order_by("-from_date", "-received_at", "-id"):
            self._tariffs[tariff.grid_id, tariff.days, tariff.hour].append(tariff)

    def days_of(self, day: date) -> Tariff.Days:
        return Tariff.Days.SUN_HOLIDAY if day.weekday() == SUNDAY or day in self._holidays else Tariff.Days.MON_SAT

    def get(self, grid_id: int, day: date, hour: int) -> Tariff | None:
        return next((each for each in self._tariffs[grid_id, self.days_of(day), hour] if each.from_date <= day), None)

    def grid_rate(self, grid_id: int, day: date, hour: int) -> Figure | None:
        tariff = self.get(grid_id, day, hour)
        return Figure(tariff.grid_rate, tariff.upload_id, tariff.row) if tariff else None


class ExPostPrices:
    """The spot market's ex-post prices for some customers and dates, as they were known at a given time."""

    def __init__(
        self, participants: Collection[Participant], first_date: date, last_date: date, *, as_of: datetime
    ) -> None:
        grids = list(Grid.objects.exclude(spot_region=""))
        rows = Price.objects.filter(
            Q(node="") | Q(node__in={participant.node.upper() for participant in participants}),
            series=Price.Series.EX_POST,
            date__range=(first_date, last_date),
            received_at__lte=as_of,
        )
        self._prices: dict[tuple[str | int, date, int], Figure] = {}
        for price in rows.order_by("received_at", "id"):
            places: list[str | int] = [
                grid.pk for grid in grids if grid.pk == price.grid_id or grid.spot_region.upper() == price.region
            ]
            for place in [price.node] if price.node else places:
                figure = Figure(price.php_per_mwh / KWH_PER_MWH, price.upload_id, price.row)
                self._prices[place, price.date, price.hour] = figure

    def get(self, participant: Participant, day: date, hour: int) -> Figure | None:
        """Return the price in PHP/kWh at the customer's node if it has one, else in its region (ruling E7)."""
        return self.at(price_place(participant), day, hour)

    def at(self, place: str | int, day: date, hour: int) -> Figure | None:
        """Return the price in PHP/kWh at one of the customers' nodes, or in the grid that has this key."""
        return self._prices.get((place, day, hour))


def price_place(participant: Participant) -> str | int:
    return participant.node.upper() or participant.grid_id


def tariff_on(grid: Grid, day: date) -> dict[tuple[str, int], Tariff]:
    """Return a grid's rates in force on a day, by kind of day and hour."""
    rows = Tariff.objects.filter(grid=grid, from_date__lte=day).order_by("from_date", "received_at", "id")
    return {(tariff.days, tariff.hour): tariff for tariff in rows}

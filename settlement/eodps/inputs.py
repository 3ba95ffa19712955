"""Everything that E-ODPS bills are made from, read in a fixed number of queries and as it stood at a given time."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, TypeVar, cast

from django.db.models import Q

from accounts.models import Participant
from bidding.selectors.awards import awards
from core.hours import HOURS, at, days, format_day, format_hours
from core.origins import Origins
from core.prepared import among
from metering.models import Meter
from metering.selectors.figures import Figure
from metering.selectors.rates import ExPostPrices, Tariffs, price_place
from metering.selectors.readings import Baselines, FiledHour, billing_meters, daily_readings
from settlement.drafts import Held
from settlement.eodps.models import Event
from settlement.eodps.rules.bills import AwardedHour
from settlement.eodps.rules.draw import DaySplit, draw_kwh, split_day
from settlement.eodps.rules.events import covered_hours
from settlement.eodps.rules.rates import DayRates

DayKey = tuple[int, date]  # participant, date
Place = TypeVar("Place")
OFFICIAL = Meter.OFFICIAL  # looked up once, not in each hour


class HourlyRates(NamedTuple):
    """A day's rates at one place, by hour, and where each came from. Its customers share them."""

    values: dict[int, Decimal]
    sources: list[str]

    @classmethod
    def of(cls, figures: Mapping[int, Figure], origins: Origins) -> "HourlyRates":
        return cls({hour: figure.value for hour, figure in figures.items()}, sources_of(figures, origins))


NO_SPOT_MARKET = HourlyRates({}, [""] * len(HOURS))


def sources_of(figures: Mapping[int, Figure], origins: Origins) -> list[str]:
    """Say for every hour of the day where its figure came from."""
    return [
        "" if not each else origins.of(each.parts) if each.parts else origins.at(each.upload_id, each.row)
        for each in map(figures.get, HOURS)
    ]


@dataclass(frozen=True)
class CustomerDay:
    """One customer's day, by hour. Its meters, readings, baselines and draws have every hour, in order."""

    customer: Participant
    day: date
    meters: dict[int, Meter]
    readings: dict[int, Figure]
    baselines: dict[int, FiledHour]
    generator: dict[int, Figure]
    draws: dict[int, Decimal]
    awards: dict[int, AwardedHour]
    events: dict[int, Event]
    split: DaySplit
    rates: DayRates
    grid_rates: HourlyRates
    ex_post_prices: HourlyRates
    origins: Origins

    @property
    def interim_hours(self) -> dict[Meter, list[int]]:
        found: dict[Meter, list[int]] = defaultdict(list)
        for hour, meter in self.meters.items():
            if meter is not OFFICIAL:
                found[meter].append(hour)
        return dict(found)

    def missing_rates(self) -> list[str]:
        """Say which of the rates that were asked for are not on record."""
        if not (self.rates.missing_grid_rates or self.rates.missing_ex_post_prices):
            return []
        customer = self.customer
        place = f"at node {customer.node}" if customer.node else f"in {customer.grid} ({customer.grid.spot_region})"
        return _missing(
            self.day,
            (f"tariff for {customer.grid}", self.rates.missing_grid_rates),
            (f"ex-post price {place}", self.rates.missing_ex_post_prices),
        )


def _missing(day: date, *gaps: tuple[str, Collection[int]]) -> list[str]:
    return [f"no {what} for {format_hours(hours)} of {format_day(day)}" for what, hours in gaps if hours]


def awarded_hours(
    participant_ids: Iterable[int], first_date: date, last_date: date
) -> dict[DayKey, dict[int, AwardedHour]]:
    rows = awards().filter(among("participant", participant_ids), delivery_date__range=(first_date, last_date))
    found: dict[DayKey, dict[int, AwardedHour]] = defaultdict(dict)
    for participant_id, day, hour, kw, price in rows.values_list(
        "participant", "delivery_date", "hour", "kw", "day_ahead_price"
    ):
        found[participant_id, day][hour] = AwardedHour(kw, cast(Decimal, price))
    return dict(found)


def event_hours(participant_ids: Iterable[int], first_date: date, last_date: date) -> dict[DayKey, dict[int, Event]]:
    """Only accepted events count. Where they overlap, the one with the highest alternative cost does."""
    events = Event.objects.filter(
        Q(ends_at=None) | Q(ends_at__gt=at(first_date)),
        among("participant", participant_ids),
        state=Event.State.ACCEPTED,
        starts_at__lt=at(last_date, 24),
    )
    found: dict[DayKey, dict[int, Event]] = defaultdict(dict)
    for event in sorted(events, key=lambda each: (each.is_supply_failure, each.alternative_cost or 0, each.pk)):
        for day, hour in covered_hours(event.starts_at, event.ends_at, first_date=first_date, last_date=last_date):
            found[event.participant_id, day][hour] = event
    return dict(found)


class BillingInputs:
    def __init__(
        self, customers: Collection[Participant], first_date: date, last_date: date, *, as_of: datetime
    ) -> None:
        ids, dates = [customer.pk for customer in customers], (first_date, last_date)
        self._readings = daily_readings(ids, *dates, as_of=as_of)
        self._baselines = Baselines.of(ids, as_of=as_of)
        self._awards = awarded_hours(ids, *dates)
        self._events = event_hours(ids, *dates)
        grid_ids = {customer.grid_id for customer in customers}
        places = {price_place(customer) for customer in customers if customer.grid.spot_region}
        grid_rates = _by_day(Tariffs(grid_ids, *dates, as_of=as_of).grid_rate, grid_ids, *dates)
        prices = _by_day(ExPostPrices(customers, *dates, as_of=as_of).at, places, *dates)
        readings = [hours for by_meter in self._readings.values() for hours in by_meter.values()]
        uploads = _upload_ids([*readings, *grid_rates.values(), *prices.values()])
        self._origins = Origins(uploads | self._baselines.upload_ids)
        self._grid_rates = {key: HourlyRates.of(figures, self._origins) for key, figures in grid_rates.items()}
        self._prices = {key: HourlyRates.of(figures, self._origins) for key, figures in prices.items()}

    def day(self, customer: Participant, day: date) -> CustomerDay:
        """Raises Held, saying exactly which hours lack a reading or a baseline."""
        key, baselines = (customer.pk, day), self._baselines.table(customer.pk, day)
        by_meter = self._readings.get(key, {})
        meters, generator = billing_meters(by_meter), by_meter.get(Meter.GENERATOR, {})
        if min(len(meters), len(baselines)) < len(HOURS):
            raise Held(_missing(day, ("reading", HOURS - meters.keys()), ("baseline", HOURS - baselines.keys())))
        readings = {hour: by_meter[meter][hour] for hour, meter in meters.items()}
        draws = {
            hour: draw_kwh(
                reading_kwh=readings[hour].value,
                baseline_kw=baseline.kw,
                generator_kwh=generator[hour].value if hour in generator else None,
                self_generation_kw=baseline.self_generation_kw,
            )
            for hour, baseline in baselines.items()
        }
        awarded, events = self._awards.get(key, {}), self._events.get(key, {})
        awarded_kw = {hour: award.kw for hour, award in awarded.items()}
        grid_rates = self._grid_rates[customer.grid_id, day]
        prices = self._prices[price_place(customer), day] if customer.grid.spot_region else None
        return CustomerDay(
            customer=customer,
            day=day,
            meters=meters,
            readings=readings,
            baselines=baselines,
            generator=generator,
            draws=draws,
            awards=awarded,
            events=events,
            split=split_day(awarded_kw=awarded_kw, draws=draws, event_hours=events),
            rates=DayRates(day, grid_rates.values, prices.values if prices else None),
            grid_rates=grid_rates,
            ex_post_prices=prices or NO_SPOT_MARKET,
            origins=self._origins,
        )


def _by_day(
    rate_at: Callable[[Place, date, int], Figure | None], places: Iterable[Place], first_date: date, last_date: date
) -> dict[tuple[Place, date], dict[int, Figure]]:
    return {
        (place, day): {hour: figure for hour in HOURS if (figure := rate_at(place, day, hour))}
        for place in places
        for day in days(first_date, last_date)
    }


def _upload_ids(tables: Iterable[Mapping[int, Figure]]) -> set[int | None]:
    figures = [each for by_hour in tables for each in by_hour.values()]
    return {each.upload_id for each in figures} | {pk for each in figures if each.parts for pk, _ in each.parts}

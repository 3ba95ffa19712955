"""Everything that E-ODPS bills are made from, read in a fixed number of queries and as it stood at a given time."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import NamedTuple, cast

from django.db.models import Q

from accounts.models import Participant
from bidding.selectors.awards import awards
from core.hours import HOURS, at, days, format_day, format_hours
from core.origins import Origins
from metering.models import Meter
from metering.selectors.figures import Figure
from metering.selectors.rates import ExPostPrices, Tariffs, price_place
from metering.selectors.readings import Baselines, FiledHour, billing_meter, hourly_readings
from settlement.drafts import Held
from settlement.eodps.models import Event
from settlement.eodps.rules.bills import AwardedHour
from settlement.eodps.rules.draw import DaySplit, draw_kwh, split_day
from settlement.eodps.rules.events import covered_hours
from settlement.eodps.rules.rates import DayRates

DayKey = tuple[int, date]  # participant, date
OFFICIAL, GENERATOR = Meter.OFFICIAL, Meter.GENERATOR.value  # looked up once, not in each hour


class MeteredHour(NamedTuple):
    meter: Meter
    reading: Figure
    baseline: FiledHour
    generator: Figure | None
    grid_rate: Figure | None
    ex_post_price: Figure | None
    draw_kwh: Decimal


class HourlyRates(NamedTuple):
    """A day's rates at one place, by hour. Its customers share them."""

    figures: dict[int, Figure]
    values: dict[int, Decimal]

    @classmethod
    def of(cls, rate_in: Callable[[int], Figure | None]) -> "HourlyRates":
        figures = {hour: figure for hour in HOURS if (figure := rate_in(hour))}
        return cls(figures, {hour: figure.value for hour, figure in figures.items()})


@dataclass(frozen=True)
class CustomerDay:
    """One customer's day, with a reading and a baseline for every hour."""

    customer: Participant
    day: date
    hours: dict[int, MeteredHour]
    awards: dict[int, AwardedHour]
    events: dict[int, Event]
    split: DaySplit
    rates: DayRates
    origins: Origins

    @property
    def interim_hours(self) -> dict[Meter, list[int]]:
        found: dict[Meter, list[int]] = defaultdict(list)
        for hour, metered in self.hours.items():
            if metered.meter is not OFFICIAL:
                found[metered.meter].append(hour)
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
    rows = awards().filter(participant__in=participant_ids, delivery_date__range=(first_date, last_date))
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
        participant__in=participant_ids,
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
        self._readings = hourly_readings(ids, *dates, as_of=as_of)
        self._baselines = Baselines.of(ids, as_of=as_of)
        self._awards = awarded_hours(ids, *dates)
        self._events = event_hours(ids, *dates)
        grid_ids = {customer.grid_id for customer in customers}
        tariffs, prices = Tariffs(grid_ids, *dates, as_of=as_of), ExPostPrices(customers, *dates, as_of=as_of)
        places = {price_place(customer) for customer in customers if customer.grid.spot_region}
        self._grid_rates = {
            (pk, day): HourlyRates.of(partial(tariffs.grid_rate, pk, day)) for pk in grid_ids for day in days(*dates)
        }
        self._prices = {
            (place, day): HourlyRates.of(partial(prices.at, place, day)) for place in places for day in days(*dates)
        }
        self._origins = Origins(self._upload_ids())

    def day(self, customer: Participant, day: date) -> CustomerDay:
        """Raises Held, saying exactly which hours lack a reading or a baseline."""
        pk, baselines = customer.pk, self._baselines.table(customer.pk, day)
        grid_rates = self._grid_rates[customer.grid_id, day]
        prices = self._prices[price_place(customer), day] if customer.grid.spot_region else None
        hours, draws, unread = {}, {}, []
        for hour in HOURS:
            by_meter = self._readings.get((pk, day, hour), {})
            if not (meter := billing_meter(by_meter)):
                unread.append(hour)
            elif baseline := baselines.get(hour):
                reading, generator = by_meter[meter], by_meter.get(GENERATOR)
                draws[hour] = draw = draw_kwh(
                    reading_kwh=reading.value,
                    baseline_kw=baseline.kw,
                    generator_kwh=generator.value if generator else None,
                    self_generation_kw=baseline.self_generation_kw,
                )
                price = prices.figures.get(hour) if prices else None
                hours[hour] = MeteredHour(
                    meter, reading, baseline, generator, grid_rates.figures.get(hour), price, draw
                )
        if len(hours) < len(HOURS):
            raise Held(_missing(day, ("reading", unread), ("baseline", set(HOURS) - baselines.keys())))
        awarded, events = self._awards.get((pk, day), {}), self._events.get((pk, day), {})
        awarded_kw = {hour: award.kw for hour, award in awarded.items()}
        split = split_day(awarded_kw=awarded_kw, draws=draws, event_hours=events)
        rates = DayRates(day, grid_rates.values, prices.values if prices else None)
        return CustomerDay(customer, day, hours, awarded, events, split, rates, self._origins)

    def _upload_ids(self) -> set[int | None]:
        rates = (*self._grid_rates.values(), *self._prices.values())
        figures = [each for by_meter in self._readings.values() for each in by_meter.values()]
        figures += [each for hourly in rates for each in hourly.figures.values()]
        of_parts = {upload_id for each in figures if each.parts for upload_id, _ in each.parts}
        return {each.upload_id for each in figures} | of_parts | self._baselines.upload_ids

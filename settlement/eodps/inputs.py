"""Everything that E-ODPS bills are made from, read in a fixed number of queries and as it stood at a given time."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q

from accounts.models import Participant
from bidding.selectors.awards import awards
from core.hours import HOURS, at, format_day, format_hours
from metering.models import Baseline, Meter
from metering.selectors.figures import Figure
from metering.selectors.rates import ExPostPrices, Tariffs
from metering.selectors.readings import Baselines, billing_meter, hourly_readings
from settlement.drafts import Held
from settlement.eodps.models import Event
from settlement.eodps.rules.bills import AwardedHour
from settlement.eodps.rules.draw import DaySplit, draw_kwh, split_day
from settlement.eodps.rules.events import covered_hours
from settlement.eodps.rules.rates import DayRates

DayKey = tuple[int, date]  # participant, date


@dataclass(frozen=True)
class MeteredHour:
    meter: Meter
    reading: Figure
    baseline: Baseline
    generator: Figure | None
    grid_rate: Figure | None
    ex_post_price: Figure | None

    @property
    def draw_kwh(self) -> Decimal:
        return draw_kwh(
            reading_kwh=self.reading.value,
            baseline_kw=self.baseline.kw,
            generator_kwh=self.generator.value if self.generator else None,
            self_generation_kw=self.baseline.self_generation_kw,
        )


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

    @property
    def interim_hours(self) -> dict[Meter, list[int]]:
        found: dict[Meter, list[int]] = defaultdict(list)
        for hour, metered in self.hours.items():
            if metered.meter != Meter.OFFICIAL:
                found[metered.meter].append(hour)
        return dict(found)

    def missing_rates(self) -> list[str]:
        """Say which of the rates that were asked for are not on record."""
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
    for participant_id, day, hour, *award in rows.values_list(
        "participant", "delivery_date", "hour", "kw", "day_ahead_price"
    ):
        found[participant_id, day][hour] = AwardedHour._make(award)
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
        self._tariffs = Tariffs({customer.grid_id for customer in customers}, *dates, as_of=as_of)
        self._prices = ExPostPrices(customers, *dates, as_of=as_of)
        self._awards = awarded_hours(ids, *dates)
        self._events = event_hours(ids, *dates)

    def day(self, customer: Participant, day: date) -> CustomerDay:
        """Raises Held, saying exactly which hours lack a reading or a baseline."""
        has_spot_market = bool(customer.grid.spot_region)
        hours, unread, unfiled = {}, [], []
        for hour in HOURS:
            by_meter = self._readings.get((customer.pk, day, hour), {})
            meter, baseline = billing_meter(by_meter), self._baselines.get(customer.pk, day, hour)
            if meter is None:
                unread.append(hour)
            if baseline is None:
                unfiled.append(hour)
            if meter and baseline:
                price = self._prices.get(customer, day, hour) if has_spot_market else None
                grid_rate = self._tariffs.grid_rate(customer.grid_id, day, hour)
                hours[hour] = MeteredHour(
                    meter, by_meter[meter], baseline, by_meter.get(Meter.GENERATOR), grid_rate, price
                )
        if gaps := _missing(day, ("reading", unread), ("baseline", unfiled)):
            raise Held(gaps)
        awarded, events = self._awards.get((customer.pk, day), {}), self._events.get((customer.pk, day), {})
        split = split_day(
            awarded_kw={hour: award.kw for hour, award in awarded.items()},
            draws={hour: metered.draw_kwh for hour, metered in hours.items()},
            event_hours=events,
        )
        prices = {hour: each.ex_post_price.value for hour, each in hours.items() if each.ex_post_price}
        grid_rates = {hour: each.grid_rate.value for hour, each in hours.items() if each.grid_rate}
        rates = DayRates(day, grid_rates, prices if has_spot_market else None)
        return CustomerDay(customer, day, hours, awarded, events, split, rates)

"""A customer's hours as they stand now, gaps and all."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from accounts.models import Participant
from core.hours import HOURS, days
from core.money import ZERO
from metering.models import Meter
from metering.rules.estimates import LOOK_BACK_DAYS, Proposal, propose
from metering.rules.intervals import MeterDay
from metering.selectors.rates import ExPostPrices, Tariffs
from metering.selectors.readings import Baselines, FiledHour, billing_meter, hourly_readings, received_intervals
from metering.services.estimates import estimable_hours
from settlement.eodps.inputs import awarded_hours
from settlement.eodps.rules.bills import AwardedHour
from settlement.eodps.rules.draw import draw_kwh
from settlement.eodps.rules.rates import off_slot_rate, penalty_rate


@dataclass(frozen=True)
class HourState:
    """Whatever is not on record is None, and so is all that depends on it (ruling G7). Rates are in PHP/kWh."""

    day: date
    hour: int
    kwh: dict[str, Decimal]  # by meter
    baseline: FiledHour | None
    award: AwardedHour | None
    grid_rate: Decimal | None
    ex_post_price: Decimal | None
    applicable_rate: Decimal | None

    @property
    def meter(self) -> Meter | None:
        return billing_meter(self.kwh)

    @property
    def reading_kwh(self) -> Decimal | None:
        return self.kwh[self.meter] if self.meter else None

    @property
    def draw_kwh(self) -> Decimal | None:
        if self.reading_kwh is None or self.baseline is None:
            return None
        return draw_kwh(
            reading_kwh=self.reading_kwh,
            baseline_kw=self.baseline.kw,
            generator_kwh=self.kwh.get(Meter.GENERATOR),
            self_generation_kw=self.baseline.self_generation_kw,
        )

    @property
    def penalty_rate(self) -> Decimal | None:
        return None if self.applicable_rate is None else penalty_rate(self.applicable_rate)

    @property
    def off_slot_rate(self) -> Decimal | None:
        if self.grid_rate is None or self.applicable_rate is None:
            return None
        return off_slot_rate(grid_rate=self.grid_rate, applicable_rate=self.applicable_rate)


def hour_states(customer: Participant, first_date: date, last_date: date, *, as_of: datetime) -> list[HourState]:
    ids, dates = [customer.pk], (first_date, last_date)
    readings, baselines = hourly_readings(ids, *dates, as_of=as_of), Baselines.of(ids, as_of=as_of)
    tariffs, prices = Tariffs([customer.grid_id], *dates, as_of=as_of), ExPostPrices([customer], *dates, as_of=as_of)
    awards, has_spot_market = awarded_hours(ids, *dates), bool(customer.grid.spot_region)
    states = []
    for day in days(*dates):
        for hour in HOURS:
            grid_rate = rate.value if (rate := tariffs.grid_rate(customer.grid_id, day, hour)) else None
            price = found.value if has_spot_market and (found := prices.get(customer, day, hour)) else None
            states.append(
                HourState(
                    day=day,
                    hour=hour,
                    kwh={meter: each.value for meter, each in readings.get((customer.pk, day, hour), {}).items()},
                    baseline=baselines.get(customer.pk, day, hour),
                    award=awards.get((customer.pk, day), {}).get(hour),
                    grid_rate=grid_rate,
                    ex_post_price=price,
                    applicable_rate=price if has_spot_market else grid_rate,
                )
            )
    return states


def proposed_estimates(customer: Participant, day: date, *, now: datetime) -> dict[int, Proposal]:
    """Propose a reading for each hour of a day that may be estimated."""
    first_date = day - timedelta(days=LOOK_BACK_DAYS)
    states = hour_states(customer, first_date, day, as_of=now)
    kind_of = Tariffs((), first_date, day, as_of=now).days_of
    sent = received_intervals({customer.pk: [day]}, as_of=now).get((customer.pk, day), {})
    official, check = (MeterDay(sent.get(meter, ())) for meter in (Meter.OFFICIAL, Meter.CHECK))
    proposals = {}
    for hour in estimable_hours(customer.pk, day, now=now):
        *earlier, this = (state for state in states if state.hour == hour)
        proposals[hour] = propose(
            part=official.part_of(hour) or check.part_of(hour),
            like_days_kwh={
                state.day: state.kwh[state.meter]
                for state in earlier
                if state.meter and state.meter != Meter.ESTIMATE
                if _awarded_kw(state) == _awarded_kw(this) and kind_of(state.day) == kind_of(day)
            },
            baseline_kw=this.baseline.kw if this.baseline else None,
            awarded_kw=_awarded_kw(this),
        )
    return proposals


def _awarded_kw(state: HourState) -> Decimal:
    return state.award.kw if state.award else ZERO

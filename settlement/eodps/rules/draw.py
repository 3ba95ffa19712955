"""How much E-ODPS energy a customer drew, and what each kWh of it counts as (IRR 3c, 3e, 9; rulings E6, E8, E10)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter
from typing import NamedTuple

from core.hours import HOURS, runs
from core.money import ZERO

DEMAND_ALLOWANCE = Decimal("1.015")
CHANGEOVER_HOURS = Decimal("0.25")


def draw_kwh(
    *,
    reading_kwh: Decimal,
    baseline_kw: Decimal,
    generator_kwh: Decimal | None = None,
    self_generation_kw: Decimal | None = None,
) -> Decimal:
    """Return the reading less the native load, and no more than the drop in self-generation (IRR 3c, 12b)."""
    draw = reading_kwh - baseline_kw
    if generator_kwh is not None and self_generation_kw is not None:
        draw = min(draw, self_generation_kw - generator_kwh)
    return max(draw, ZERO)


class Use(StrEnum):
    """What a portion of the draw counts as. The values are shown in a bill's workings."""

    AWARDED = "Within the award"
    CHANGEOVER = "Changeover"
    OVER_DEMAND = "Above 101.5% of the award"
    OVER_ENERGY = "After the block's awarded energy ran out"
    OFF_SLOT = "Outside the awarded hours"


class Portion(NamedTuple):
    """`awarded_hour` is the hour whose Day Ahead Price the portion pays, if it uses up awarded energy."""

    hour: int
    use: Use
    kwh: Decimal
    awarded_hour: int | None = None


@dataclass(frozen=True)
class DaySplit:
    """A day's whole draw in portions, in time order, and the awarded kWh that events relieved."""

    portions: list[Portion]
    relieved_kwh: dict[int, Decimal]

    def of(self, *uses: Use) -> list[Portion]:
        return [portion for portion in self.portions if portion.use in uses]


def split_day(
    *, awarded_kw: Mapping[int, Decimal], draws: Mapping[int, Decimal], event_hours: Collection[int] = ()
) -> DaySplit:
    """Split a day's draw among its blocks of consecutive awarded hours (IRR 3e, 9b)."""
    relieved = {hour: kw - draws[hour] for hour, kw in awarded_kw.items() if hour in event_hours and draws[hour] < kw}
    unclaimed = {hour: draws[hour] for hour in HOURS if hour not in awarded_kw}
    portions, awarded = [], Use.AWARDED
    for block in runs(awarded_kw):  # in time order, so an hour between two blocks serves the earlier one first
        first, last = block[0], block[-1]
        claims = [
            _changeover(unclaimed, first - 1, adjoining=first, kw=awarded_kw[first]),
            *[(hour, awarded, min(draws[hour], awarded_kw[hour] * DEMAND_ALLOWANCE), hour) for hour in block],
            _changeover(unclaimed, last + 1, adjoining=last, kw=awarded_kw[last]),
        ]
        energy_left = sum([awarded_kw[hour] - relieved.get(hour, ZERO) for hour in block], ZERO)
        for hour, use, kwh, awarded_hour in claims:
            if covered := min(kwh, energy_left):
                energy_left -= covered
                portions.append(Portion(hour, use, covered, awarded_hour))
            if kwh != covered:
                portions.append(Portion(hour, Use.OVER_ENERGY, kwh - covered))
            if use is awarded and draws[hour] != kwh:
                portions.append(Portion(hour, Use.OVER_DEMAND, draws[hour] - kwh))
    portions += [Portion(hour, Use.OFF_SLOT, kwh) for hour, kwh in unclaimed.items() if kwh]
    return DaySplit(sorted(portions, key=attrgetter("hour")), relieved)


def _changeover(unclaimed: dict[int, Decimal], hour: int, *, adjoining: int, kw: Decimal) -> Portion:
    """Claim up to 15 minutes at the adjoining award's kW. An hour of another day has nothing to claim."""
    kwh = min(unclaimed.get(hour, ZERO), kw * CHANGEOVER_HOURS)
    if kwh:
        unclaimed[hour] -= kwh
    return Portion(hour, Use.CHANGEOVER, kwh, adjoining)

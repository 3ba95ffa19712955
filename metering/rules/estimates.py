"""Proposing an estimate for an hour without a reading, from the customer's own data (ruling G7)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from core.hours import format_day
from core.money import ZERO, format_quantity
from metering.rules.intervals import HOUR_MINUTES, Interval

LOOK_BACK_DAYS = 14
LIKE_DAYS = 3
KWH_STEP = Decimal("0.001")


class Proposal(NamedTuple):
    kwh: Decimal | None
    working: str


def propose(
    *, part: Sequence[Interval], like_days_kwh: Mapping[date, Decimal], baseline_kw: Decimal | None, awarded_kw: Decimal
) -> Proposal:
    """Use the first that there is of: the hour's own intervals, the same hour of like days, and baseline plus award.

    A like day has a real reading for the hour, the same award in it, and the same kind of tariff day.
    """
    if part:
        kwh, minutes = sum((each.kwh for each in part), ZERO), sum(each.minutes for each in part)
        working = f"{format_quantity(kwh)} kWh in the {minutes} minutes that were read, scaled to the hour"
        return Proposal(_rounded(kwh * HOUR_MINUTES / minutes), working)
    if latest := sorted(like_days_kwh)[-LIKE_DAYS:]:
        mean = sum((like_days_kwh[day] for day in latest), ZERO) / len(latest)
        return Proposal(_rounded(mean), f"Mean of the same hour on {', '.join(map(format_day, latest))}")
    if baseline_kw is None:
        return Proposal(None, "Nothing to go on: no intervals, no like day and no baseline")
    working = f"Baseline of {format_quantity(baseline_kw)} kW plus award of {format_quantity(awarded_kw)} kW"
    return Proposal(baseline_kw + awarded_kw, working)


def _rounded(kwh: Decimal) -> Decimal:
    return kwh.quantize(KWH_STEP, ROUND_HALF_UP)

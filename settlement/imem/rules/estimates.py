"""Proposing an estimate for an hour without a quantity, from the member's own data (ruling G7)."""

from collections.abc import Mapping
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from core.hours import Slot
from core.money import ZERO
from settlement.runs.rules import like_dates

MWH_STEP = Decimal("0.001")


class Estimate(NamedTuple):
    metered_mwh: Decimal
    adjusted_mwh: Decimal


class Proposal(NamedTuple):
    estimate: Estimate
    from_dates: list[date]


def propose(slot: Slot, real: Mapping[Slot, Estimate]) -> Proposal | None:
    """Return the mean of the same hour on the three nearest like days: weekdays, or weekends. Failing those, any."""
    nearest = like_dates(slot, real)
    if not nearest:
        return None
    columns = zip(*(real[each, slot[1]] for each in nearest), strict=True)
    means = ((sum(column, ZERO) / len(nearest)).quantize(MWH_STEP, ROUND_HALF_UP) for column in columns)
    return Proposal(Estimate(*means), nearest)

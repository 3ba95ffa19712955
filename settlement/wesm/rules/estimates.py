"""Estimating an hour without a trading row, from the member's own data (ruling G7)."""

from collections.abc import Mapping
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from core.hours import Slot
from core.money import ZERO
from settlement.runs.rules import like_dates
from settlement.wesm.rules.market import FIGURES, TradedHour

STEP = Decimal("0.0001")


class Proposal(NamedTuple):
    traded: TradedHour
    from_dates: list[date]


def propose(slot: Slot, real: Mapping[Slot, TradedHour]) -> Proposal | None:
    """Return each figure's mean over the same hour of the nearest like days."""
    if not (dates := like_dates(slot, real)):
        return None
    hours = [real[day, slot[1]] for day in dates]
    means = (sum((getattr(hour, name) for hour in hours), ZERO) / len(hours) for name in FIGURES)
    return Proposal(
        TradedHour._make((*(mean.quantize(STEP, ROUND_HALF_UP) for mean in means), "estimate", None, None)), dates
    )

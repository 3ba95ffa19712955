"""Proposing an estimate for an hour without a quantity, from the member's own data (ruling G7)."""

from collections.abc import Mapping
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from core.hours import Slot
from core.money import ZERO

LIKE_DAYS = 3
MWH_STEP = Decimal("0.001")
SATURDAY = 5


class Estimate(NamedTuple):
    metered_mwh: Decimal
    adjusted_mwh: Decimal


class Proposal(NamedTuple):
    estimate: Estimate
    from_dates: list[date]


def propose(slot: Slot, real: Mapping[Slot, Estimate]) -> Proposal | None:
    """Return the mean of the same hour on the three nearest like days: weekdays, or weekends. Failing those, any."""
    day, hour = slot
    known = [each for each, its_hour in real if its_hour == hour]
    alike = [each for each in known if (each.weekday() >= SATURDAY) == (day.weekday() >= SATURDAY)]
    nearest = sorted(alike or known, key=lambda each: (abs(each - day), each))[:LIKE_DAYS]
    if not nearest:
        return None
    columns = zip(*(real[each, hour] for each in nearest), strict=True)
    means = ((sum(column, ZERO) / len(nearest)).quantize(MWH_STEP, ROUND_HALF_UP) for column in columns)
    return Proposal(Estimate(*means), sorted(nearest))

"""The Maximum Bid Allowed (IRR 2c-e, ruling E1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from core.hours import Period

HISTORY_MONTHS = 24


@dataclass(frozen=True)
class MaximumBid:
    """The MBA with its working. `kw` is None where a figure that it needs is not on record."""

    kw: Decimal | None
    before_limit_kw: Decimal | None
    highest_kw: Decimal | None = None
    baseline_kw: Decimal | None = None
    months: int = 0


def history_months(start_date: date) -> list[str]:
    """Return the 24 calendar months before the one in which an agreement starts."""
    start = Period(start_date.year, start_date.month)
    return [str(month) for month in start.shift(-HISTORY_MONTHS).through(start.shift(-1))]


def phase_one_mba(*, dependable_kw: Decimal | None, facility_limit_kw: Decimal | None) -> MaximumBid:
    """Return the dependable self-generation capacity, capped by the facilities (IRR 2d)."""
    return MaximumBid(_capped(dependable_kw, facility_limit_kw), dependable_kw)


def phase_two_mba(
    *, monthly_kw: Mapping[str, Decimal], start_date: date, facility_limit_kw: Decimal | None
) -> MaximumBid:
    """Return two years' highest demand less the Customer Baseline Load, capped by the facilities (IRR 2c-d)."""
    demands = [monthly_kw[month] for month in history_months(start_date) if month in monthly_kw]
    if not demands:
        return MaximumBid(None, None)
    baseline_kw = (sum(demands, Decimal(0)) / len(demands)).quantize(Decimal(1), ROUND_HALF_UP)
    headroom_kw = max(max(demands) - baseline_kw, Decimal(0))
    return MaximumBid(_capped(headroom_kw, facility_limit_kw), headroom_kw, max(demands), baseline_kw, len(demands))


def _capped(kw: Decimal | None, limit_kw: Decimal | None) -> Decimal | None:
    return kw if kw is None or limit_kw is None else min(kw, limit_kw)

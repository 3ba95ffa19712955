"""The adjustment between an embedded load curtailment resource and its host utility (BSM 8.3, ruling I6)."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO, round_money
from core.units import KWH_PER_MWH

UTILITY = "utility"
NEA = "nea"


class RateUsed(NamedTuple):
    """A generation rate, with the period that it was filed for and by whom."""

    php_per_kwh: Decimal
    period: str
    source: str


def generation_rate(filed: Mapping[tuple[str, str], Decimal], period: str) -> RateUsed | None:
    """Return the utility's own rate, else NEA's, else its latest earlier one (BSM 8.3.2). Keys: period, source."""
    usable = [key for key in filed if key[0] <= period]
    best = max(usable, key=lambda key: (key[0], key[1] == UTILITY), default=None)
    return RateUsed(filed[best], *best) if best else None


def curtailed_mwh(trading_mwh: Iterable[Decimal]) -> Decimal:
    """Only hours with a positive trading quantity count."""
    return sum((mwh for mwh in trading_mwh if mwh > 0), ZERO)


def resource_adjustment(*, mwh: Decimal, previous_mwh: Decimal, last_rate: Decimal, rate_before: Decimal) -> Decimal:
    """Return the generation cost that it would have paid its host, with last period's trued up (BSM 8.3.3.1)."""
    return round_money(-(mwh * last_rate + previous_mwh * (last_rate - rate_before)) * KWH_PER_MWH)


def host_adjustment(resource_adjustments: Iterable[Decimal]) -> Decimal:
    """Return the sum of the absolute values of its resources' rounded lines (BSM 8.3.3.2)."""
    return sum(map(abs, resource_adjustments), ZERO)

"""Simple interest, day by day, on a 360-day year (ruling I8)."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO, round_money

DAYS_A_YEAR = 360


class InterestDay(NamedTuple):
    day: date
    principal: Decimal
    pct_a_year: Decimal


def simple_interest(days: Iterable[InterestDay]) -> Decimal:
    """Return the interest on each day's opening principal at that day's rate, divided last and rounded once."""
    return round_money(sum((each.principal * each.pct_a_year for each in days), ZERO) / (100 * DAYS_A_YEAR))

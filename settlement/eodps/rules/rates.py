"""The rates at which draw outside an award is billed (IRR 2i, 3e, 9b; ruling E7)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from core.money import ZERO

PREMIUM = Decimal("1.10")


def penalty_rate(applicable_rate: Decimal) -> Decimal:
    """Return the applicable rate plus 10%, and never below zero: spot prices can be negative (IRR 2i, 3e)."""
    return max(applicable_rate * PREMIUM, ZERO)


def off_slot_rate(*, grid_rate: Decimal, applicable_rate: Decimal) -> Decimal:
    """Return the higher of the two (IRR 9b)."""
    return max(grid_rate, applicable_rate)


@dataclass
class DayRates:
    """One customer's rates for a day, in PHP/kWh by hour.

    Only a rate that a bill asks for can hold it. One that is missing is noted, and the bill must then be thrown away.
    """

    day: date
    grid_rates: Mapping[int, Decimal]
    ex_post_prices: Mapping[int, Decimal] | None  # None in a grid with no spot market
    missing_grid_rates: set[int] = field(default_factory=set)
    missing_ex_post_prices: set[int] = field(default_factory=set)

    def grid(self, hour: int) -> Decimal:
        return _noting(self.grid_rates, hour, self.missing_grid_rates)

    def applicable(self, hour: int) -> Decimal:
        if self.ex_post_prices is None:
            return self.grid(hour)
        return _noting(self.ex_post_prices, hour, self.missing_ex_post_prices)

    def penalty(self, hour: int) -> Decimal:
        return penalty_rate(self.applicable(hour))

    def off_slot(self, hour: int) -> Decimal:
        return off_slot_rate(grid_rate=self.grid(hour), applicable_rate=self.applicable(hour))


def _noting(rates: Mapping[int, Decimal], hour: int, missing: set[int]) -> Decimal:
    if hour not in rates:
        missing.add(hour)
    return rates.get(hour, ZERO)

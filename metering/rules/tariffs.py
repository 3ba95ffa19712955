"""A time-of-use rate with its adjustments and discounts (Resolution 2015-06, 9.1 e)."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from core.money import ZERO, format_quantity

USUAL_ADJUSTMENTS = {"gram": "GRAM", "icera": "ICERA", "host_communities": "Host communities"}  # by a file's column
OTHER_ADJUSTMENTS = "Other adjustments"
OTHER_DISCOUNTS = "Other discounts"

Parts = Mapping[str, Decimal]


class Rate(NamedTuple):
    """In PHP/kWh. `adjustments` and `discounts` are totals, which include the parts that have a name."""

    days: str
    hour: int
    php_per_kwh: Decimal
    adjustments: Decimal
    discounts: Decimal
    named_adjustments: Parts
    named_discounts: Parts

    @classmethod
    def of(
        cls,
        days: str,
        hour: int,
        php_per_kwh: Decimal,
        other_adjustments: Decimal,
        other_discounts: Decimal,
        *,
        named_adjustments: Parts,
        named_discounts: Parts,
    ) -> "Rate":
        totals = sum(named_adjustments.values(), other_adjustments), sum(named_discounts.values(), other_discounts)
        return cls(days, hour, php_per_kwh, *totals, _without_zeros(named_adjustments), _without_zeros(named_discounts))

    @classmethod
    def restored(cls, stored: Sequence[Any]) -> "Rate":
        days, hour, php_per_kwh, adjustments, discounts, *named = stored
        first, second = ({name: Decimal(value) for name, value in parts.items()} for parts in named)
        return cls(days, hour, Decimal(php_per_kwh), Decimal(adjustments), Decimal(discounts), first, second)

    @property
    def adjustment_parts(self) -> Parts:
        other = self.adjustments - sum(self.named_adjustments.values())
        return _without_zeros({**self.named_adjustments, OTHER_ADJUSTMENTS: other})

    @property
    def discount_parts(self) -> Parts:
        other = self.discounts - sum(self.named_discounts.values())
        return _without_zeros({**self.named_discounts, OTHER_DISCOUNTS: other})

    @property
    def in_words(self) -> str:
        words = []
        for kind, total, named in (
            ("adjustments", self.adjustments, self.named_adjustments),
            ("discounts", self.discounts, self.named_discounts),
        ):
            names = " and ".join(f"{name} {format_quantity(value)}" for name, value in sorted(named.items()))
            if total or named:
                words.append(f"{kind} {format_quantity(total)}" + (f" including {names}" if named else ""))
        return f"₱{format_quantity(self.php_per_kwh)}/kWh" + (f" ({', '.join(words)})" if words else "")


def _without_zeros(parts: Parts) -> Parts:
    return {name: value for name, value in parts.items() if value}


def in_reading_order(name: str) -> tuple[bool, bool, str]:
    """Sort the usual adjustments first and what has no name last."""
    return name not in USUAL_ADJUSTMENTS.values(), name in (OTHER_ADJUSTMENTS, OTHER_DISCOUNTS), name


class PartRange(NamedTuple):
    name: str
    is_discount: bool
    lowest: Decimal
    highest: Decimal


def part_ranges(rates: Sequence[Rate]) -> list[PartRange]:
    """Return each adjustment and discount of a set of rates, with the least and the most that it is in any hour."""
    ranges = []
    for is_discount in (False, True):
        by_rate = [rate.discount_parts if is_discount else rate.adjustment_parts for rate in rates]
        for name in sorted({name for parts in by_rate for name in parts}, key=in_reading_order):
            values = [parts.get(name, ZERO) for parts in by_rate]
            ranges.append(PartRange(name, is_discount, min(values), max(values)))
    return ranges

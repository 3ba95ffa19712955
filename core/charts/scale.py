"""Axes with round ticks. Floats here only place marks; printed values keep their own digits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from core.money import MINUS

Number = Decimal | int | float


@dataclass(frozen=True)
class Scale:
    ticks: tuple[Decimal, ...]

    def share(self, value: Number) -> float:
        """Return how far along the axis a value lies, from 0 to 1."""
        return (float(value) - float(self.ticks[0])) / float(self.ticks[-1] - self.ticks[0])

    def labels(self) -> list[str]:
        divisor, suffix = (10**6, "M") if max(map(abs, self.ticks)) >= 10**6 else (1, "")
        step = ((self.ticks[1] - self.ticks[0]) / divisor).normalize()
        places = max(0, -int(step.as_tuple().exponent))
        return [f"{tick / divisor:,.{places}f}{suffix}".replace("-", MINUS) if tick else "0" for tick in self.ticks]


def nice_scale(values: Iterable[Number], *, intervals: int = 5) -> Scale:
    """Return an axis that covers zero and every value, in steps of 1, 2, 2.5 or 5 times a power of ten."""
    numbers = [Decimal(0), *(Decimal(str(value)) for value in values)]
    low, high = min(numbers), max(numbers)
    if low == high:
        return Scale((Decimal(0), Decimal(1)))
    rough = (high - low) / intervals
    steps = (Decimal(factor).scaleb(rough.adjusted()) for factor in ("1", "2", "2.5", "5", "10"))
    step = next(step for step in steps if step >= rough)
    return Scale(tuple(step * index for index in range(math.floor(low / step), math.ceil(high / step) + 1)))


def write_number(value: Number) -> str:
    """Write a value for a tooltip, to at most four decimals."""
    number = Decimal(str(value))
    return format(number, ",.4f" if int(number.as_tuple().exponent) < -4 else ",f").replace("-", MINUS)

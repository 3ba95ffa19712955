"""A job's figures beside its targets."""

from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.measuring import Cost

MOST_GROWTH = 12  # from the usual size to the national, which is ten times as large


class WrongResult(Exception):
    """A job did not do its work, so its time means nothing."""


class NotMeasured(Exception):
    """A job's baseline cannot be had on this machine. The other jobs go on."""


def expect(found: object, wanted: object, *, what: str) -> None:
    if found != wanted:
        raise WrongResult(f"{what}: expected {wanted}, found {found}.")


@dataclass(frozen=True)
class Comparison:
    """The target is either `at_most` times the baseline's time, or `faster_by` a factor.

    The title is the same at every size. `grows` is false for work that is also the same at every size.
    """

    title: str
    product: Cost
    baseline: Cost
    at_most: float | None = None
    faster_by: float | None = None
    under_megabytes: int | None = None
    grows: bool = True
    shortcomings: tuple[str, ...] = ()  # targets other than time and memory that the job found missed

    @property
    def ratio(self) -> float:
        return self.product.seconds / self.baseline.seconds

    def misses(self, usual: "Comparison | None") -> Iterator[str]:
        """Name each target that is missed. `usual` is the same job at the usual size."""
        yield from self.shortcomings
        if self.at_most and self.ratio > self.at_most:
            yield f"over {self.at_most:g} times the baseline"
        if self.faster_by and self.ratio > 1 / self.faster_by:
            yield f"not {self.faster_by:g} times faster"
        if self.under_megabytes and (self.product.megabytes or 0) >= self.under_megabytes:
            yield f"not under {self.under_megabytes:,} MB"
        if usual and self.grows and self.growth_from(usual) > MOST_GROWTH:
            yield f"grows over {MOST_GROWTH} times"

    def growth_from(self, usual: "Comparison") -> float:
        return self.product.seconds / usual.product.seconds

    def describe(self, usual: "Comparison | None") -> str:
        parts = [
            f"{_cost(self.product)} against {_cost(self.baseline)}",
            f"{1 / self.ratio:,.2f} times faster" if self.faster_by else f"{self.ratio:,.2f} times",
        ]
        if self.product.megabytes:
            parts.append(f"{self.product.megabytes:,.0f} MB")
        if usual and self.grows:
            parts.append(f"grew {self.growth_from(usual):.1f} times")
        return "; ".join(parts)


def _cost(cost: Cost) -> str:
    return _seconds(cost.seconds) + (f" ({_seconds(cost.cpu_seconds)} of CPU)" if cost.cpu_seconds else "")


def _seconds(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 1 else f"{seconds * 1000:.1f} ms"

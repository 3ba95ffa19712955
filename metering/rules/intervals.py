"""One meter's intervals of one day: the hours that they complete, and the spans that they leave out."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from core.hours import runs
from core.money import ZERO

HOUR_MINUTES = 60
INTERVAL_MINUTES = (5, 15, 30, 60)
STEP_MINUTES = min(INTERVAL_MINUTES)


class Interval(NamedTuple):
    """`delivery` is the same for intervals that arrived together."""

    hour: int
    minutes: int
    end_minute: int
    kwh: Decimal
    delivery: Hashable = None

    @property
    def kw(self) -> Decimal:
        return self.kwh * HOUR_MINUTES / self.minutes

    @property
    def steps(self) -> range:
        """The five-minute steps of the day that it covers, counted from 0."""
        end = (self.hour - 1) * HOUR_MINUTES + self.end_minute
        return range((end - self.minutes) // STEP_MINUTES, end // STEP_MINUTES)


class MeterDay:
    """An hour has a reading once intervals of one length cover it, and the reading completed last counts."""

    def __init__(self, intervals: Iterable[Interval]) -> None:
        """The intervals come in the order of their arrival."""
        self.versions: dict[int, list[Decimal]] = {}  # each hour's kWh after every delivery that gave it one
        self.counted: dict[int, list[Interval]] = {}  # the intervals behind each hour's last version
        self._parts: dict[tuple[int, int], dict[int, Interval]] = defaultdict(dict)
        for _, delivered in groupby(intervals, key=lambda each: each.delivery):
            completed = {}
            for each in delivered:
                parts = self._parts[each.hour, each.minutes]
                parts[each.end_minute] = each
                if len(parts) * each.minutes == HOUR_MINUTES:
                    completed[each.hour] = list(parts.values())
            self.counted |= completed
            for hour, whole in completed.items():
                self.versions.setdefault(hour, []).append(sum((each.kwh for each in whole), ZERO))

    @property
    def kwh(self) -> dict[int, Decimal]:
        return {hour: versions[-1] for hour, versions in sorted(self.versions.items())}

    def part_of(self, hour: int) -> list[Interval]:
        """Return the intervals of the one length that comes nearest to covering an hour."""
        choices = (list(self._parts.get((hour, minutes), {}).values()) for minutes in INTERVAL_MINUTES)
        return max(choices, key=lambda parts: sum(each.minutes for each in parts))

    def missing_steps(self, hours: Iterable[int]) -> set[int]:
        missing: set[int] = set()
        for hour in set(hours) - self.versions.keys():
            missing.update(Interval(hour, HOUR_MINUTES, HOUR_MINUTES, ZERO).steps)
            missing.difference_update(step for each in self.part_of(hour) for step in each.steps)
        return missing


def format_steps(steps: Iterable[int]) -> str:
    """Write five-minute steps as "09:15–09:30, 13:00–15:00"."""
    return ", ".join(f"{_clock(span.start)}–{_clock(span.stop)}" for span in runs(steps))


def _clock(step: int) -> str:
    hour, minute = divmod(step * STEP_MINUTES, HOUR_MINUTES)
    return f"{hour:02}:{minute:02}"

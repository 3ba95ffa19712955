"""Readings that are stamped with their interval's end: which hour each belongs to, and how long it is."""

import pickle
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date, datetime
from math import gcd
from tempfile import SpooledTemporaryFile
from typing import IO

from core.hours import HOURS, at, format_moment
from core.loading import Loading
from core.loading.compact import Memo
from core.loading.context import PROGRESS_EVERY_ROWS
from core.sheets import Batch
from core.sheets.limits import MEGABYTE
from metering.models import Reading
from metering.rules.intervals import HOUR_MINUTES, INTERVAL_MINUTES, STEP_MINUTES
from metering.selectors.meters import Register
from metering.tables.slots import Series, Slot, new_slots

DAY_MINUTES = len(HOURS) * HOUR_MINUTES
MOST_BYTES_HELD = 16 * MEGABYTE


def with_slots(loading: Loading, batches: Iterable[Batch]) -> Iterator[Batch]:
    """Give each stamp its hour, and its length: the longest that fits all of its meter's stamps in the file.

    That is known only at the file's end, so the rows wait in a temporary file. What is returned makes no queries.
    """
    waiting = SpooledTemporaryFile(MOST_BYTES_HELD)  # noqa: SIM115 (closed by `place`)
    stamps = _Stamps(loading, waiting)
    for batch in batches:
        stamps.hold(batch)
    return stamps.place(_shortest_on_record(stamps.series.values(), stamps.days))


class _Stamps:
    """An end is counted in minutes by Manila's clock, from the calendar's first day. A meter goes by its key."""

    def __init__(self, loading: Loading, waiting: IO[bytes]) -> None:
        self._loading, self._waiting = loading, waiting
        self.series: dict[int, Series] = {}
        self._ends = Memo(_in_minutes)
        self._steps: dict[int, int] = defaultdict(lambda: HOUR_MINUTES)
        self._sizes: list[int] = []
        self._runs: dict[int, int] = {}  # the end to which each meter's day has run unbroken
        self._first_moved = self._moved = 0
        self._slots, self._slots_by_end = new_slots(), Memo(self._slot)

    @property
    def days(self) -> set[date]:
        """The dates that the rows may belong to."""
        return {date.fromordinal((end - back) // DAY_MINUTES) for end in self._ends.values() if end for back in (0, 1)}

    def hold(self, batch: Batch) -> None:
        batch = batch.having(end=self._ends.of(batch.columns["interval_end"]))
        if not all(batch.columns["end"]):
            for number, stamp, end in batch.rows("interval_end", "end"):
                if not end:
                    cause = f"{stamp:%H:%M:%S} is not the end of a 5-, 15-, 30- or 60-minute interval."
                    self._loading.sheet.fault(number, "interval_end", cause)
            batch = batch.where(batch.columns["end"])
        columns, steps = batch.columns, self._steps
        self.series |= {each.key: each for each in set(columns["series"])}
        meters = [each.key for each in columns["series"]]
        for meter, minute in set(zip(meters, [end % HOUR_MINUTES for end in columns["end"]], strict=True)):
            steps[meter] = gcd(steps[meter], minute)
        held = {name: columns[name] for name in ("end", "minutes", "kwh", "received_at")}
        pickle.dump(Batch(batch.numbers, held | {"meter": meters}), self._waiting)
        self._sizes.append(len(meters))

    def place(self, shortest: Callable[[Series, date], int]) -> Iterator[Batch]:
        lengths = {
            meter: max(length for length in INTERVAL_MINUTES if step % length == 0)
            for meter, step in self._steps.items()
        }
        finer = Memo[tuple[int, int], int](lambda key: shortest(self.series[key[0]], date.fromordinal(key[1])))
        done, total = 0, sum(self._sizes)
        with self._waiting:
            self._waiting.seek(0)
            for size in self._sizes:
                batch = pickle.load(self._waiting)  # noqa: S301 (its own nameless file)
                slots = list(self._slots_of(batch, lengths, finer))
                series = list(map(self.series.__getitem__, batch.columns["meter"]))
                yield batch.having(series=series, slot=slots).where(slots)
                if (done := done + size) % PROGRESS_EVERY_ROWS < size:
                    self._loading.show("Storing", done, total)
        if self._moved:
            self._loading.report.warn(
                f"Row {self._first_moved} closes its day but is stamped 00:00 of that same date. "
                f"Rows like it were read as 24:00: {self._moved:,} in all."
            )

    def _slots_of(
        self, batch: Batch, lengths: dict[int, int], finer: dict[tuple[int, int], int]
    ) -> Iterator[Slot | None]:
        fault, slots = self._loading.sheet.fault, self._slots_by_end
        ends = self._with_midnights_in_place(batch)
        for number, meter, stamped, told, end in batch.having(placed=ends).rows("meter", "end", "minutes", "placed"):
            minutes = told or lengths[meter]
            if minutes not in INTERVAL_MINUTES or end % minutes:
                fault(
                    number, "minutes", f"no 5-, 15-, 30- or 60-minute interval of {minutes} ends at {_when(stamped)}."
                )
                yield None
            elif not told and (length := finer[meter, (end - 1) // DAY_MINUTES]) < minutes:
                cause = f"this meter has {length}-minute readings that day, so {_when(stamped)} is unclear."
                fault(number, "interval_end", f"{cause} Add a minutes column.")
                yield None
            else:
                yield slots[end, minutes]

    def _with_midnights_in_place(self, batch: Batch) -> list[int]:
        """Some meters stamp a day's last interval 00:00 of that same date, which would put it in the day before.

        Such a row is known by its place: it comes straight after all the other intervals of its date, in their order.
        """
        runs, steps, placed = self._runs, self._steps, []
        for number, meter, end in batch.rows("meter", "end"):
            minute, step, before = end % DAY_MINUTES, steps[meter], runs.get(meter)
            runs[meter] = end if minute == step or (minute and before == end - step) else 0
            if not minute and before == end + DAY_MINUTES - step:
                self._first_moved, self._moved = self._first_moved or number, self._moved + 1
                placed.append(end + DAY_MINUTES)
            else:
                placed.append(end)
        return placed

    def _slot(self, key: tuple[int, int]) -> Slot:
        end, minutes = key
        day, last_minute = divmod(end - 1, DAY_MINUTES)
        hour, minute = divmod(last_minute, HOUR_MINUTES)
        return self._slots[date.fromordinal(day), hour + 1, minutes, minute + 1]


def _in_minutes(end: datetime) -> int:
    """Return 0 for a time at which no interval ends."""
    if end.second or end.microsecond or end.minute % STEP_MINUTES:
        return 0
    return end.toordinal() * DAY_MINUTES + end.hour * HOUR_MINUTES + end.minute


def _when(end: int) -> str:
    return format_moment(at(date.fromordinal(end // DAY_MINUTES), minute=end % DAY_MINUTES))


def _shortest_on_record(meters: Iterable[Series], days: Collection[date]) -> Callable[[Series, date], int]:
    """Tell a meter's shortest interval on a day: that of its readings so far, or else the register's."""
    participant_ids = {each.participant_id for each in meters}
    register = Register(participant_ids)
    rows = Reading.objects.filter(participant__in=participant_ids, date__in=days)
    lengths = rows.values_list("participant", "meter", "date", "minutes").distinct().order_by("-minutes")
    read = {(participant_id, meter, day): minutes for participant_id, meter, day, minutes in lengths}

    def shortest(series: Series, day: date) -> int:
        key = (series.participant_id, series.meter, day)
        return read.get(key) or (meter.minutes if (meter := register.get(*key)) else HOUR_MINUTES)

    return shortest

"""When a file's rows count as received, and which dates they may change."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any

from django.db.models import Min, QuerySet

from accounts.models import Participant
from core import agenda
from core.hours import at, format_day, local_date
from core.loading import Loading
from core.loading.compact import Memo, Places
from core.sheets import Batch, Row
from metering.services import note_revision
from metering.tables.slots import Slot, keys_of

_BEFORE_ALL = datetime(1, 1, 1, tzinfo=UTC)


class Arrivals:
    """Stamps the rows of interval data and, on leaving its `with` block, announces the dates that they touch."""

    def __init__(self, loading: Loading, *, revises_daily_bills: bool = True) -> None:
        self._loading, self._revises_daily_bills = loading, revises_daily_bills
        self._spans: dict[datetime, tuple[date, date]] = {}
        self._places = Places()
        self._stated_last = self._places.new_array("q")
        self._stamps = Memo[Slot, str](self._stamp)
        self._stated_stamps = Memo[tuple[Slot, datetime | None], str](lambda key: self._stamp(*key))

    def __enter__(self) -> "Arrivals":
        return self

    def __exit__(self, error_type: type | None, *error: object) -> None:
        if error_type is None:
            for moment, span in self._spans.items():
                announce = partial(_announce, self._loading, *span) if self._revises_daily_bills else _retry_held
                self._loading.arrive(moment, announce)

    def stamped(self, batch: Batch) -> Batch:
        """Return the rows that count, by their `series` and `slot`, each with its arrival as text in `stamp`."""
        loading = self._loading
        is_stated = "received_at" in loading.sheet.present
        if is_stated and loading.is_replay:
            stamps = self._stated_stamps.of(zip(batch.columns["slot"], batch.columns["received_at"], strict=True))
        else:
            batch = self._without_outdated(batch) if is_stated else batch
            stamps = self._stamps.of(batch.columns["slot"])
        batch = batch.having(stamp=stamps)
        if all(stamps):
            return batch
        for number, slot, stamp in batch.rows("slot", "stamp"):
            if not stamp:
                loading.sheet.fault(number, "", _not_begun(slot.day, slot.hour))
        return batch.where(stamps)

    def _without_outdated(self, batch: Batch) -> Batch:
        """All of a live file arrives at once, so a correction that stands above its original must not be undone."""
        last, kept = self._stated_last, []
        times = in_microseconds(batch.columns["received_at"])
        for place, stated in zip(self._places.of(keys_of(batch)), times, strict=True):
            kept.append(is_latest := stated >= last[place])
            if is_latest:
                last[place] = stated
        return batch.where(kept)

    def _stamp(self, slot: Slot, stated: datetime | None = None) -> str:
        return moment.isoformat() if (moment := self._arrival(slot.day, slot.hour, stated)) else ""

    def received_at(self, row: Row, day: date, hour: int, *, stated: datetime | None = None) -> datetime | None:
        """Return when an hour's figure arrived, or None after a fault."""
        if not (moment := self._arrival(day, hour, stated)):
            self._loading.fault(row, "", _not_begun(day, hour))
        return moment

    def _arrival(self, day: date, hour: int, stated: datetime | None) -> datetime | None:
        """Return when an hour's figure arrived, or None if the hour has not begun.

        In a replay that is the stated time, or else when the hour ends. Otherwise it is now, whatever the file says:
        a figure dated back would change what a past run is known to have used.
        """
        loading = self._loading
        if loading.is_replay and not stated:
            return at(day, hour)
        if not loading.is_replay and at(day, hour - 1) >= loading.now:
            return None
        moment = stated if stated and loading.is_replay else loading.now
        first_date, last_date = self._spans.get(moment, (day, day))
        self._spans[moment] = (min(first_date, day), max(last_date, day))
        return moment


def in_microseconds(moments: Sequence[datetime | None]) -> list[int]:
    """Return integers in the moments' order, with 0 for a blank."""
    counts = {each: (each - _BEFORE_ALL) // timedelta.resolution if each else 0 for each in set(moments)}
    return list(map(counts.__getitem__, moments))


def _not_begun(day: date, hour: int) -> str:
    return f"hour {hour} of {format_day(day)} has not begun. Check the date."


def note_reach(loading: Loading, filed: QuerySet[Any], *, participant: Participant | None = None) -> None:
    """Announce the past days that some newly filed rows, each in force from a date, reach back into."""
    first_date = filed.aggregate(first=Min("from_date"))["first"]
    if first_date and not loading.is_replay:
        _announce(loading, first_date, local_date(loading.now), loading.now, participant)


def _retry_held(now: datetime) -> None:
    agenda.wake(retry_held=True)


def _announce(
    loading: Loading, first_date: date, last_date: date, now: datetime, participant: Participant | None = None
) -> None:
    note_revision(first_date, last_date, cause=f"new data in {loading.upload.name}", now=now, participant=participant)

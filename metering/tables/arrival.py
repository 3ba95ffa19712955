"""When a file's rows count as received, and which dates they may change."""

from collections.abc import Hashable
from datetime import date, datetime
from functools import partial
from typing import Any

from django.db.models import Min, QuerySet

from accounts.models import Participant
from core import agenda
from core.hours import at, format_day, local_date
from core.loading import Loading
from core.sheets import Row
from metering.services import note_revision


class Arrivals:
    """Stamps the rows of interval data and, on leaving its `with` block, announces the dates that they touch."""

    def __init__(self, loading: Loading, *, revises_daily_bills: bool = True) -> None:
        self._loading, self._revises_daily_bills = loading, revises_daily_bills
        self._spans: dict[datetime, tuple[date, date]] = {}
        self._stated_last: dict[Hashable, datetime] = {}

    def __enter__(self) -> "Arrivals":
        return self

    def __exit__(self, error_type: type | None, *error: object) -> None:
        if error_type is None:
            for moment, span in self._spans.items():
                announce = partial(_announce, self._loading, *span) if self._revises_daily_bills else _retry_held
                self._loading.arrive(moment, announce)

    def is_outdated(self, key: Hashable, stated: datetime | None) -> bool:
        """All of a live file arrives at once, so a correction that stands above its original must not be undone."""
        if self._loading.is_replay:
            return False
        if key in self._stated_last and (stated is None or stated < self._stated_last[key]):
            return True
        if stated:
            self._stated_last[key] = stated
        return False

    def received_at(self, row: Row, day: date, hour: int, *, stated: datetime | None = None) -> datetime | None:
        """Return when an hour's figure arrived, or None after a fault.

        In a replay that is the stated time, or else when the hour ends. Otherwise it is now, whatever the file says:
        a figure dated back would change what a past run is known to have used.
        """
        loading = self._loading
        if loading.is_replay and not stated:
            return at(day, hour)
        if not loading.is_replay and at(day, hour - 1) >= loading.now:
            loading.fault(row, "", f"hour {hour} of {format_day(day)} has not begun. Check the date.")
            return None
        moment = stated if stated and loading.is_replay else loading.now
        first_date, last_date = self._spans.get(moment, (day, day))
        self._spans[moment] = (min(first_date, day), max(last_date, day))
        return moment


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

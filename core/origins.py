"""Saying where an input came from: its file and row."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from django.db.models import Model

from core import workflow
from core.hours import runs
from core.loading import Loading
from core.models import Upload
from core.sheets import Row

Place = tuple[int | None, int | None]  # an upload's id, and a row of it

NO_FILE = "Entered without a file"
LOADED = "Loaded from "


def file_rows(name: str, rows: Iterable[int | None]) -> str:
    """Write "readings.csv, row 7" or "readings.csv, rows 2–5, 9"."""
    numbers = {row for row in rows if row}
    if len(numbers) < 2:
        return f"{name}, row {numbers.pop()}" if numbers else name
    return f"{name}, rows " + ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs(numbers))


class Origins:
    """Names places in some uploads, whose names are read in one query."""

    def __init__(self, upload_ids: Iterable[int | None]) -> None:
        uploads = Upload.objects.filter(pk__in=set(filter(None, upload_ids)))
        self._names: dict[int | None, str] = dict(uploads.values_list("pk", "name"))

    def at(self, upload_id: int | None, row: int | None) -> str:
        name = self._names.get(upload_id)
        return NO_FILE if name is None else f"{name}, row {row}" if row else name

    def of(self, places: Iterable[Place]) -> str:
        rows = defaultdict(list)
        for upload_id, row in places:
            rows[upload_id].append(row)
        return "; ".join(file_rows(self._names[pk], own) if pk in self._names else NO_FILE for pk, own in rows.items())


def origin_of(*places: Place) -> str:
    return Origins(upload_id for upload_id, _ in places).of(places)


def record_origin(subject: Model, loading: Loading, row: Row, *, now: datetime) -> None:
    """Note the file and row in the history of a record that has no columns for them."""
    workflow.record(subject, LOADED + file_rows(loading.upload.name, [row.number]), by=loading.by, now=now)


def recorded_origin(subject: Model) -> str:
    """Return the file and row that last set a record, or nothing if no file did."""
    last = workflow.history(subject).filter(action__startswith=LOADED).last()
    return last.action.removeprefix(LOADED) if last else ""

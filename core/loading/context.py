"""What a table's loader works with."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from core.bulk import copy_rows, copy_text
from core.hours import format_moment
from core.models import Upload
from core.money import plain
from core.sheets import Batch, Row, Sheet
from core.sheets.columns import MAX_CODE_LENGTH

if TYPE_CHECKING:
    from accounts.models import User

MOST_REPORTED = 200
PROGRESS_EVERY_ROWS = 20_000
PROGRESS_EVERY_CELLS = 100_000  # in batches, where a row may be a day's 24 readings

Arrival = Callable[[datetime], object]
OnStep = Callable[
    [str, int, int], None
]  # the step, and how many rows of how many it has done; 0 of 0 if it cannot tell


@dataclass
class Report:
    """What a file did, or in a preview would do."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0
    changes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_full_of_warnings(self) -> bool:
        return len(self.warnings) > MOST_REPORTED

    def describe(self, text: str) -> None:
        _append(self.changes, text)

    def count(self, *, is_new: bool, text: str) -> None:
        """Count a row that was either added or already on record."""
        if is_new:
            self.added += 1
            self.describe(text)
        else:
            self.unchanged += 1

    def warn(self, text: str) -> None:
        _append(self.warnings, text)


def _append(lines: list[str], text: str) -> None:
    if len(lines) <= MOST_REPORTED:
        lines.append(text if len(lines) < MOST_REPORTED else "… and more.")


@dataclass
class Loading:
    """A loader iterates over `rows()` or `batches()`, and reports what is wrong. Any fault undoes all it wrote."""

    sheet: Sheet
    upload: Upload
    by: "User | None"
    now: datetime
    schedule: Callable[[datetime, Arrival], None] | None = (
        None  # given in a replay, to hold rows back until they arrive
    )
    progress: Callable[[int], None] | None = None
    report: Report = field(default_factory=Report)
    enclosures: Mapping[str, bytes] = field(default_factory=dict)  # the files in its table's folder, by lower-case name
    on_step: OnStep | None = None
    rows_read: int = 0
    _first_rows: dict[Hashable, int] = field(default_factory=dict)

    @property
    def is_replay(self) -> bool:
        return self.schedule is not None

    def rows(self) -> Iterator[Row]:
        for row in self.sheet:
            self.rows_read += 1
            if self.rows_read % PROGRESS_EVERY_ROWS == 0:
                self._show_reading()
            yield row

    def batches(self) -> Iterator[Batch]:
        every_rows = PROGRESS_EVERY_CELLS // len(self.sheet.present)
        for batch in self.sheet.batches():
            self.rows_read += len(batch.numbers)
            if self.rows_read % every_rows < len(batch.numbers):
                self._show_reading()
            yield batch

    def _show_reading(self) -> None:
        if self.progress:
            self.progress(self.rows_read)
        self.show("Checking", self.rows_read, self.sheet.most_rows)

    def show(self, step: str, done: int = 0, total: int = 0) -> None:
        """Tell how far the load is, unless it is too small to keep anybody waiting."""
        if self.on_step and self.rows_read * len(self.sheet.present) >= PROGRESS_EVERY_ROWS:
            self.on_step(step, done, total)

    def fault(self, row: Row, column: str, cause: str) -> None:
        self.sheet.fault(row.number, column, cause)

    def look_up(self, row: Row, column: str, known: Mapping[str, Any], what: str) -> Any:
        """Return what a cell's code names, or None if the cell is blank or, with a fault, unknown."""
        code = row[column]
        if code and code not in known:
            self.fault(row, column, _unknown(code, known, what))
        return known.get(code)

    def among(self, batch: Batch, column: str, known: Mapping[str, Any], what: str) -> Batch:
        """Return the rows whose code is known, with a fault for each of the others."""
        causes = {code: _unknown(code, known, what) for code in set(batch.columns[column]) if code not in known}
        return self.without(batch, column, causes)

    def without(self, batch: Batch, column: str, causes: Mapping[Any, str]) -> Batch:
        """Leave out, each with a fault, the rows whose value in a column has a cause against it."""
        if not causes:
            return batch
        for number, value in batch.rows(column):
            if value in causes:
                self.sheet.fault(number, column, causes[value])
        return batch.where([value not in causes for value in batch.columns[column]])

    def is_first(self, row: Row, column: str, *key: Hashable) -> bool:
        """Say whether no earlier row had this key, with a fault if one had."""
        first = self._first_rows.setdefault(key, row.number)
        if first != row.number:
            self.fault(row, column, f"row {first} already gives this. Keep one of the two.")
        return first == row.number

    def is_past(self, row: Row, column: str, moment: datetime) -> bool:
        """Outside a replay nothing may be dated in the future: say whether this is not, with a fault if it is."""
        if self.is_replay or moment <= self.now:
            return True
        self.fault(row, column, f"{format_moment(moment)} is still in the future.")
        return False

    def arrive(self, moment: datetime, arrival: Arrival) -> None:
        """Call `arrival(now)`: at once, or in a replay when its clock reaches the moment."""
        if self.schedule:
            self.schedule(moment, arrival)
        else:
            arrival(self.now)

    def save(self, row: Row, instance: models.Model, values: Mapping[str, Any], *, columns: Mapping[str, str]) -> bool:
        """Give a new or existing row these values, validated as its form would. `columns` renames fields in faults."""
        is_new = instance._state.adding
        differing = {name: value for name, value in values.items() if is_new or getattr(instance, name) != value}
        if not differing and not is_new:
            self.report.unchanged += 1
            return True
        before = {} if is_new else {name: getattr(instance, name) for name in differing}
        for name, value in differing.items():
            setattr(instance, name, value)
        try:
            instance.full_clean()
        except ValidationError as error:
            for name, causes in error.message_dict.items():
                self.fault(row, "" if name == NON_FIELD_ERRORS else columns.get(name, name), " ".join(causes))
            return False
        instance.save()
        if is_new:
            self.report.count(is_new=True, text=f"New: {instance}")
        else:
            self.report.changed += 1
            steps = (
                f"{columns.get(name, name)} {_shown(old)} → {_shown(values[name])}" for name, old in before.items()
            )
            self.report.describe(f"Changed: {instance}: {'; '.join(steps)}")
        return True

    def copy(self, model: type[models.Model], fields: Sequence[str], records: Iterable[Sequence[Any]]) -> None:
        """Write interval data by COPY. The records may be a generator, but it must make no queries."""
        self.report.added += copy_rows(model, fields, records)

    def copy_text(self, model: type[models.Model], fields: Sequence[str], blocks: Iterable[str]) -> None:
        """The same, from blocks of lines that hold nothing to escape."""
        self.report.added += copy_text(model, fields, blocks)


def _unknown(code: str, known: Mapping[str, Any], what: str) -> str:
    padded = (code.zfill(width) for width in range(len(code) + 1, MAX_CODE_LENGTH + 1) if code.isdecimal())
    remedy = "Add it first, or correct the code."
    if meant := next((each for each in padded if each in known), None):
        remedy = f"If a spreadsheet dropped the zeros of '{meant}', format the column as text."
    return f"there is no {what} '{code}'. {remedy}"


def _shown(value: Any) -> str:
    if value in (None, "", []):
        return "blank"
    if isinstance(value, list):
        return " ".join(value)
    return plain(value) if isinstance(value, Decimal) else str(value)

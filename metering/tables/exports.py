"""A meter's own export: one meter's intervals under its maker's headings, read through a mapping."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal
from itertools import pairwise
from typing import Any, cast

from accounts.selectors import participants_by_code
from core.hours import MANILA
from core.loading import Loading
from core.loading.registry import MAPPERS, Mapper
from core.sheets import Batch, Column, Row, Sheet, columns
from core.sheets.foreign import ForeignTable, find_table
from core.sheets.limits import MEGABYTE, Limits
from metering.rules.exports import UNITS, end_of, kwh_of
from metering.tables import readings
from metering.tables.repeats import KWH_PLACES
from metering.tables.slots import with_series
from metering.tables.stamps import with_slots

# Two years by five minutes. The preview is worked out while the officer waits.
LIMITS = Limits(max_bytes=32 * MEGABYTE, max_rows=220_000, max_unzipped_bytes=256 * MEGABYTE, max_cells=5_000_000)
FEWEST_RISING = 48
MOST_KWH = 10 ** readings.KWH["whole_digits"]


@dataclass(frozen=True)
class Terms:
    """Columns go by their headings, and the participant by its code."""

    participant: str
    meter: str
    stamp_column: str
    time_column: str  # empty if the stamp has its time in it
    value_column: str
    unit: str
    multiplier: str
    minutes: int
    stamps: str
    date_order: str

    @property
    def headings(self) -> list[str]:
        return list(filter(None, (self.stamp_column, self.time_column, self.value_column)))


def find_export(content: bytes, name: str) -> ForeignTable:
    return find_table(content, name=name, limits=LIMITS)


def stamp_columns(stamp_column: str, time_column: str) -> list[Column]:
    return [columns.day(stamp_column), columns.clock(time_column)] if time_column else [columns.moment(stamp_column)]


def stamp_of(row: Row, stamp_column: str, time_column: str) -> datetime:
    stamp = row[stamp_column]
    return cast(datetime, datetime.combine(stamp, time(), MANILA) + row[time_column] if time_column else stamp)


def sheet_of(table: ForeignTable, terms: Terms) -> Sheet:
    value = columns.number(terms.value_column, places=20, minimum=0, blank=True)
    wanted = [*stamp_columns(terms.stamp_column, terms.time_column), value]
    return table.sheet(wanted, date_order=cast(Any, terms.date_order or None))


def batches_of(loading: Loading, terms: Terms) -> Iterator[Batch]:
    """Return the file's readings as `readings.checked` takes them. Raises BadFile."""
    if terms.participant not in participants_by_code():
        loading.sheet.fault(None, "", f"There is no participant '{terms.participant}'.")
        return iter(())
    rows = list(_as_intervals(loading, terms))
    loading.sheet.check()
    if not rows:
        loading.sheet.fault(None, terms.value_column, "this column is blank in every row.")
        return iter(())
    numbers, ends, values = zip(*rows, strict=True)
    if len(values) >= FEWEST_RISING and values[0] < values[-1] and all(a <= b for a, b in pairwise(values)):
        loading.report.warn(f"{terms.value_column} never falls. If it is the meter's running total, do not load it.")
    alike = {"participant": terms.participant, "meter": terms.meter, "minutes": terms.minutes, "received_at": None}
    batch = Batch(numbers, {name: [value] * len(rows) for name, value in alike.items()})
    return with_slots(loading, with_series(loading, [batch.having(interval_end=ends, kwh=values)]))


def _as_intervals(loading: Loading, terms: Terms) -> Iterator[tuple[int, datetime, int]]:
    """Yield each row's number, its interval's end, and its kWh in millionths."""
    multiplier, blank = Decimal(terms.multiplier), []
    for row in loading.rows():
        if (value := row[terms.value_column]) is None:
            blank.append(row.number)
            continue
        kwh = kwh_of(value, unit=terms.unit, multiplier=multiplier, minutes=terms.minutes)
        if kwh > MOST_KWH:
            loading.fault(row, terms.value_column, "this is too large. Check the unit and the multiplier.")
        end = end_of(stamp_of(row, terms.stamp_column, terms.time_column), stamps=terms.stamps, minutes=terms.minutes)
        yield row.number, end, int(kwh.scaleb(KWH_PLACES))
    if blank:
        loading.report.warn(f"Row {blank[0]} has no reading. Rows like it were left out: {len(blank):,} in all.")


def _open(content: bytes, name: str, mapping: Mapping[str, Any]) -> Sheet:
    return sheet_of(find_export(content, name), Terms(**mapping))


def _load(loading: Loading) -> None:
    readings.store(loading, batches_of(loading, Terms(**loading.upload.mapping)))


def _describe(mapping: Mapping[str, Any]) -> list[tuple[str, str]]:
    terms = Terms(**mapping)
    order = f", {terms.date_order.replace('_', ' ')}" if terms.date_order else ""
    scale = "" if terms.multiplier == "1" else f", times {terms.multiplier}"
    return [
        ("Meter", f"{terms.participant}, {terms.meter}"),
        ("Time", " and ".join(terms.headings[:-1]) + order),
        ("Intervals", f"{terms.minutes} minutes, stamped at the {terms.stamps}"),
        ("Reading", f"{terms.value_column}: {UNITS[terms.unit].label}{scale}"),
    ]


MAPPERS["readings"] = Mapper("admin:map_export", _open, _load, _describe)

"""What a meter's own export seems to hold, and what a mapping would make of it."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from core.hours import HOURS, days
from core.loading import Loading
from core.models import Upload
from core.sheets import BadFile, Fault
from core.sheets.foreign import SAMPLE_ROWS, ForeignTable, FoundColumn
from metering.models import Reading, SavedMapping
from metering.rules import exports as rules
from metering.rules.intervals import HOUR_MINUTES
from metering.tables import exports, readings
from metering.tables.arrival import Arrivals
from metering.tables.exports import Terms
from metering.tables.repeats import as_kwh

MOST_DAYS = 3660


@dataclass
class Day:
    count: int = 0
    kwh: Decimal = Decimal(0)
    is_on_record: bool = False


@dataclass(frozen=True)
class Preview:
    """`days` has every date from the first to the last, so that one with no reading shows."""

    a_day: int
    days: dict[date, Day] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def count(self) -> int:
        return sum(day.count for day in self.days.values())

    @property
    def kwh(self) -> Decimal:
        return sum((day.kwh for day in self.days.values()), Decimal(0))

    @property
    def incomplete(self) -> list[date]:
        return [when for when, day in self.days.items() if day.count != self.a_day]

    @property
    def on_record(self) -> int:
        return sum(day.is_on_record for day in self.days.values())


def fitting_mappings(table: ForeignTable) -> list[SavedMapping]:
    """Return the saved mappings whose columns the file has, the latest first."""
    headings = {column.heading.casefold() for column in table.columns}
    saved = SavedMapping.objects.order_by("-saved_at", "-id")
    return [each for each in saved if {name.casefold() for name in Terms(**each.terms).headings} <= headings]


def propose(table: ForeignTable) -> dict[str, Any]:
    """Return the terms that the file suggests. It cannot tell whose meter it is, and may not tell its unit or order."""

    def of_kind(kind: str) -> list[FoundColumn]:
        return [column for column in table.columns if column.kind == kind]

    stamp = next(iter(of_kind("date")), table.columns[0])
    times = [*of_kind("time"), *(each for each in of_kind("number") if each.heading.lower() == "hour")]
    has_time = len({sample.partition(":")[0] for sample in stamp.samples}) > 1 and ":" in "".join(stamp.samples)
    time_column = times[0].heading if times and not has_time else ""
    figures = [each.heading for each in of_kind("number") if each.heading not in (stamp.heading, time_column)]
    ranks = [*rules.UNITS, ""]
    value_column = min(figures, key=lambda heading: ranks.index(rules.unit_named(heading)), default="")
    proposed: dict[str, Any] = {"stamp_column": stamp.heading, "time_column": time_column}
    proposed |= {"value_column": value_column, "unit": rules.unit_named(value_column)}
    wanted = exports.stamp_columns(stamp.heading, time_column)
    order = proposed["date_order"] = table.sheet(wanted).proven_order or ""
    rows = islice(table.sheet(wanted, date_order=order or "day_first"), SAMPLE_ROWS)  # only their times are used
    if stamps := [exports.stamp_of(row, stamp.heading, time_column) for row in rows]:
        proposed["minutes"] = rules.likely_minutes(stamps)
        proposed["stamps"] = rules.likely_stamps(time_column or stamp.heading, min(stamps))
    return proposed


def preview(upload: Upload, table: ForeignTable, terms: Terms, *, now: datetime) -> Preview:
    """Read the file just as loading it would, and write nothing."""
    a_day = len(HOURS) * HOUR_MINUTES // terms.minutes
    found: dict[date, Day] = defaultdict(Day)
    try:
        loading = Loading(exports.sheet_of(table, terms), upload, upload.uploaded_by, now)
        for batch in readings.checked(loading, Arrivals(loading), exports.batches_of(loading, terms)):
            for _, slot, kwh in batch.rows("slot", "kwh"):
                found[slot.day].count += 1
                found[slot.day].kwh += as_kwh(kwh)
        loading.sheet.check()
    except BadFile as error:
        return Preview(a_day, faults=error.faults)
    first_date, last_date = min(found), max(found)
    earlier = Reading.objects.filter(participant__code__iexact=terms.participant, meter=terms.meter)
    for day in earlier.filter(date__in=list(found)).values_list("date", flat=True).distinct():
        found[day].is_on_record = True
    shown = days(first_date, last_date) if (last_date - first_date).days < MOST_DAYS else sorted(found)
    return Preview(a_day, {day: found[day] for day in shown}, loading.report.warnings)

"""The readings file, in its three forms: a row an hour, a row an interval, and a row a day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from math import gcd
from typing import Any, NamedTuple

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area
from core.hours import HOURS, format_day, format_moment, interval_hour
from core.loading import Loading, Table, register
from core.money import plain
from core.sheets import Column, Layout, Row, columns
from metering.models import Meter, Reading
from metering.rules.intervals import HOUR_MINUTES, INTERVAL_MINUTES
from metering.selectors.meters import Register
from metering.tables.arrival import Arrivals

FIELDS = ("participant_id", "meter", "date", "hour", "minutes", "end_minute", "kwh", "received_at", "upload_id", "row")

KWH: dict[str, Any] = {"places": 6, "minimum": 0, "maximum": 10**12}
OPTIONAL = (
    columns.choice("meter", (Meter.OFFICIAL, Meter.CHECK, Meter.GENERATOR), optional=True, default=Meter.OFFICIAL),
    columns.moment(
        "received_at", optional=True, help="Used in a replay. A later row for the same hour is a correction."
    ),
)
BY_HOUR = Layout(
    "a row an hour",
    (PARTICIPANT, columns.day("date"), columns.hour("hour"), columns.number("kwh", example="4600", **KWH), *OPTIONAL),
)
BY_INTERVAL = Layout(
    "a row an interval",
    (
        PARTICIPANT,
        columns.moment("interval_end"),
        columns.number("kwh", example="1150", **KWH),
        columns.integer("minutes", optional=True, help="5, 15, 30 or 60. Blank: told from the meter's other rows."),
        *OPTIONAL,
    ),
)


def _hour_column(hour: int) -> Column:
    """All 24 must be there, so times as headings run to 24:00, and are the hours' ends."""
    forms = ("{}:00", "{}:00:00", "h{}", "he{}", "hour {}")
    aliases = [form.format(number) for form in forms for number in (hour, f"{hour:02}")]
    return columns.number(str(hour), blank=True, aliases=aliases, **KWH)


BY_DAY = Layout(
    "a row a day",
    (PARTICIPANT, columns.day("date"), *map(_hour_column, HOURS), *OPTIONAL),
)


class Interval(NamedTuple):
    row: Row
    column: str
    participant: Participant
    day: date
    hour: int
    minutes: int = HOUR_MINUTES
    end_minute: int = HOUR_MINUTES


def load_readings(loading: Loading) -> None:
    known = participants_by_code()
    rows = ((row, who) for row in loading.rows() if (who := loading.look_up(row, "participant", known, "participant")))
    intervals: Iterator[Interval]
    if loading.sheet.layout == BY_HOUR:
        intervals = (Interval(row, "kwh", who, row["date"], row["hour"]) for row, who in rows)
    elif loading.sheet.layout == BY_DAY:
        intervals = (
            Interval(row, str(hour), who, row["date"], hour)
            for row, who in rows
            for hour in HOURS
            if row[str(hour)] is not None
        )
    else:
        intervals = iter(stamped_intervals(loading, list(rows)))
    with Arrivals(loading) as arrivals:
        loading.copy(Reading, FIELDS, records_of(loading, arrivals, intervals))


def records_of(loading: Loading, arrivals: Arrivals, intervals: Iterator[Interval]) -> Iterator[tuple[Any, ...]]:
    """A row that repeats another is left out; one that contradicts it is a fault, as nothing says which is right."""
    seen: dict[tuple[Any, ...], tuple[int, Decimal]] = {}
    for row, column, who, day, hour, minutes, end_minute in intervals:
        stated, kwh = row["received_at"], row[column]
        key = (who.pk, row["meter"], day, hour, minutes, end_minute)
        first_row, first_kwh = seen.setdefault((*key, stated), (row.number, kwh))
        if first_row != row.number:
            what = f"{who.code}'s {row['meter']} meter in hour {hour} of {format_day(day)}"
            if kwh != first_kwh:
                loading.fault(row, column, f"row {first_row} gives {plain(first_kwh)} for {what}. Keep one of the two.")
            else:
                loading.report.warn(f"Row {row.number} repeats row {first_row} ({what}) and was left out.")
            continue
        if arrivals.is_outdated(key, stated):
            continue
        if moment := arrivals.received_at(row, day, hour, stated=stated):
            yield (*key, kwh, moment, loading.upload.pk, row.number)


def stamped_intervals(loading: Loading, rows: list[tuple[Row, Participant]]) -> list[Interval]:
    """Give each stamp its hour, and its length: the longest that fits all of its meter's stamps in the file."""
    stamped = []
    steps: dict[tuple[int, str], int] = defaultdict(lambda: HOUR_MINUTES)
    for row, who in rows:
        end = row["interval_end"]
        day, hour, end_minute = interval_hour(end)
        if end.second or end.microsecond or end_minute % min(INTERVAL_MINUTES):
            loading.fault(
                row, "interval_end", f"{end:%H:%M:%S} is not the end of a 5-, 15-, 30- or 60-minute interval."
            )
            continue
        steps[who.pk, row["meter"]] = gcd(steps[who.pk, row["meter"]], end_minute)
        stamped.append(Interval(row, "kwh", who, day, hour, end_minute=end_minute))
    stamped = _with_midnights_in_place(loading, stamped, steps)
    finer_on_record = _shortest_on_record(stamped)
    intervals = []
    for each in stamped:
        meter = (each.participant.pk, each.row["meter"])
        told = each.row["minutes"]
        minutes = told or max(length for length in INTERVAL_MINUTES if steps[meter] % length == 0)
        when = format_moment(each.row["interval_end"])
        if minutes not in INTERVAL_MINUTES or each.end_minute % minutes:
            loading.fault(each.row, "minutes", f"no 5-, 15-, 30- or 60-minute interval of {minutes} ends at {when}.")
        elif not told and (finer := finer_on_record.get((*meter, each.day), HOUR_MINUTES)) < minutes:
            cause = f"this meter has {finer}-minute readings that day, so {when} is unclear. Add a minutes column."
            loading.fault(each.row, "interval_end", cause)
        else:
            intervals.append(each._replace(minutes=minutes))
    return intervals


def _with_midnights_in_place(
    loading: Loading, stamped: list[Interval], steps: Mapping[tuple[int, str], int]
) -> list[Interval]:
    """Some meters stamp a day's last interval 00:00 of that same date, which would put it in the day before.

    Such a row is known by its place: it comes straight after all the other intervals of its date, in their order.
    """
    runs: dict[tuple[int, str], tuple[date, int]] = {}  # each meter's day, and the minute it has run to unbroken
    placed, moved = [], []
    for each in stamped:
        meter, end = (each.participant.pk, each.row["meter"]), each.row["interval_end"]
        day, minute, step = end.date(), end.hour * HOUR_MINUTES + end.minute, steps[meter]
        before = runs.pop(meter, None)
        if minute == step or before == (day, minute - step):
            runs[meter] = (day, minute)
        is_misdated = minute == 0 and before == (day, len(HOURS) * HOUR_MINUTES - step)
        placed.append(each._replace(day=day) if is_misdated else each)
        if is_misdated:
            moved.append(each.row.number)
    if moved:
        loading.report.warn(
            f"Row {moved[0]} closes its day but is stamped 00:00 of that same date. "
            f"Rows like it were read as 24:00: {len(moved):,} in all."
        )
    return placed


def _shortest_on_record(intervals: list[Interval]) -> dict[tuple[int, str, date], int]:
    """Return each meter's shortest interval on a day: that of its readings so far, or else the register's."""
    keys = {(each.participant.pk, each.row["meter"], each.day) for each in intervals}
    participant_ids = {key[0] for key in keys}
    meters = Register(participant_ids)
    registered = {key: meter.minutes for key in keys if (meter := meters.get(*key))}
    rows = Reading.objects.filter(participant__in=participant_ids, date__in={key[2] for key in keys})
    lengths = rows.values_list("participant", "meter", "date", "minutes").distinct().order_by("-minutes")
    return registered | {(participant_id, meter, day): minutes for participant_id, meter, day, minutes in lengths}


register(
    Table(
        name="readings",
        title="Meter readings",
        help="kWh from official, check and generator meters. A later reading for the same hour is a correction.",
        area=Area.METERING,
        layouts=(BY_HOUR, BY_INTERVAL, BY_DAY),
        load=load_readings,
        rank=30,
        bulk=True,
    )
)

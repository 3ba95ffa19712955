"""The spot market operator's five-minute price files, exactly as published."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from core.areas import Area
from core.hours import format_day, format_hours, format_slots, interval_hour
from core.loading import Loading, Table, register
from core.money import ZERO, round_price
from core.sheets import BadFile, Fault, Layout, Row, columns
from core.sheets.archives import DAMAGE, open_archive
from core.sheets.faults import Unreadable
from core.sheets.limits import INTERVALS
from metering.models import NodalTotal, Price
from metering.rules.nodal import INTERVAL_MINUTES, INTERVALS_AN_HOUR, Totals, total_of_nodes
from metering.tables.arrival import Arrivals

REGIONS = {"LUZON": "CLUZ", "VISAYAS": "CVIS", "MINDANAO": "CMIN"}
PRICE: dict[str, Any] = {"places": 8, "minimum": -(10**9), "maximum": 10**9, "help": "PHP/MWh."}
MW: dict[str, Any] = {"places": 10, "minimum": -(10**6), "maximum": 10**6, "fractional": True}
MOST_NAMED = 20
PARTS = ("lmp_smp", "lmp_loss", "lmp_congestion")

INTERVAL = columns.moment("time_interval", month_first=True, example="6/14/2026 12:05:00 AM")
REGION = columns.code("region_name", example="CLUZ")
RESOURCE = columns.code("resource_name", example="01EXAMPLE_L01")
LMP = columns.number("lmp", example="4000.0000", **PRICE)
LWAP = Layout("final_lwap", (INTERVAL, REGION, columns.number("lwap", example="4000.0000", **PRICE)))
NODAL = Layout(
    "DIPCEF",
    (
        INTERVAL,
        REGION,
        RESOURCE,
        LMP,
        columns.number("sched_mw", help="Negative is load.", example="-52.5", **MW),
        *(columns.number(part, optional=True, default=ZERO, **PRICE) for part in PARTS),
    ),
)
NODAL_PRICES = Layout("DIPCEF, prices alone", (INTERVAL, RESOURCE, LMP))

Hours = dict[tuple[str, date, int], dict[int, Row]]  # by place, date and hour, then by the minute at which each ends


def read_intervals(loading: Loading, *, place: Callable[[Row], str], figures: Sequence[str]) -> Hours:
    """Gather five-minute rows into hours. A repeated row counts once, unless its `figures` differ: that is a fault."""
    hours: Hours = defaultdict(dict)
    known: dict[datetime, tuple[date, int, int]] = {}
    for row in loading.rows():
        end = row["time_interval"]
        day, hour, minute = known.get(end) or known.setdefault(end, interval_hour(end))
        if minute % INTERVAL_MINUTES or end.second:
            loading.fault(row, "time_interval", "this is not the end of a five-minute interval.")
        elif (first := hours[place(row), day, hour].setdefault(minute, row)) is not row:
            for column in figures:
                if first[column] != row[column]:
                    loading.fault(row, column, f"row {first.number} gives another figure for the same interval.")
    return hours


def _region(row: Row) -> str:
    return str(REGIONS.get(row["region_name"], row["region_name"]))


def load_lwap(loading: Loading) -> None:
    hours = read_intervals(loading, place=_region, figures=["lwap"])
    with Arrivals(loading) as arrivals:
        _load_means(loading, arrivals, hours, field="region", column="lwap")


def load_nodal(loading: Loading) -> None:
    """One reading of the file gives each node's hourly price and each region's totals for every interval."""
    has_schedules = loading.sheet.layout == NODAL
    figures = ["lmp", "sched_mw", *PARTS] if has_schedules else ["lmp"]
    hours = read_intervals(loading, place=lambda row: row["resource_name"], figures=figures)
    with Arrivals(loading) as arrivals:
        _load_means(loading, arrivals, hours, field="node", column="lmp")
        if has_schedules:
            fields = ("region", "date", "hour", "end_minute", *Totals._fields, "received_at", "upload_id")
            loading.copy(NodalTotal, fields, _totals(loading, arrivals, hours))
        else:
            loading.report.warn("Without REGION_NAME and SCHED_MW, this file gives prices but no indicative surplus.")


def _load_means(loading: Loading, arrivals: Arrivals, hours: Hours, *, field: str, column: str) -> None:
    """An hour's price is the mean of its twelve intervals, to 4 decimals of PHP/MWh. With fewer it has none."""
    records, incomplete = [], defaultdict(list)
    for (name, day, hour), intervals in hours.items():
        first = next(iter(intervals.values()))
        if len(intervals) < INTERVALS_AN_HOUR:
            incomplete[name, day].append(hour)
        elif moment := arrivals.received_at(first, day, hour):
            mean = round_price(sum((row[column] for row in intervals.values()), Decimal(0)) / INTERVALS_AN_HOUR)
            records.append((Price.Series.EX_POST.value, name, day, hour, mean, moment, loading.upload.pk, first.number))
    if len(incomplete) > MOST_NAMED:
        slots = {(day, hour) for (_, day), missed in incomplete.items() for hour in missed}
        count = len({name for name, _ in incomplete})
        loading.report.warn(f"{count:,} {field}s lack a price in {format_slots(slots)}: intervals are missing.")
    else:
        for (name, day), missed in incomplete.items():
            loading.report.warn(
                f"{name} has no price for {format_hours(missed)} of {format_day(day)}: intervals are missing."
            )
    loading.copy(Price, ("series", field, "date", "hour", "php_per_mwh", "received_at", "upload_id", "row"), records)


def _totals(loading: Loading, arrivals: Arrivals, hours: Hours) -> Iterator[tuple[Any, ...]]:
    by_interval = defaultdict(list)
    for (_, day, hour), intervals in hours.items():
        for minute, row in intervals.items():
            by_interval[_region(row), day, hour, minute].append(row)
    for (region, day, hour, minute), rows in by_interval.items():
        if moment := arrivals.received_at(rows[0], day, hour):
            totals = total_of_nodes(
                (row["sched_mw"], row["lmp"], row["lmp_smp"], row["lmp_loss"], row["lmp_congestion"]) for row in rows
            )
            yield (region, day, hour, minute, *totals, moment, loading.upload.pk)


def unzip(content: bytes, name: str) -> bytes:
    """Return the one CSV file in a nodal zip, or the content itself if it is no such zip."""
    if not content.startswith(b"PK"):
        return content
    try:
        archive = open_archive(content, max_unzipped_bytes=INTERVALS.max_unzipped_bytes)
        members = [member for member in archive.infolist() if member.filename.lower().endswith(".csv")]
        if not members:
            return content
        if len(members) > 1:
            raise BadFile(name, [Fault(None, "", "the zip holds more than one CSV file. Load each by itself.")])
        if members[0].file_size > INTERVALS.max_bytes:
            raise BadFile(name, [Fault(None, "", "the zip unpacks to more than a price file can be.")])
        return archive.read(members[0])
    except Unreadable as error:
        raise BadFile(name, [error.fault]) from None
    except DAMAGE:
        raise BadFile(name, [Fault(None, "", "the zip is damaged. Download it again.")]) from None


register(
    Table(
        name="iemop-lwap",
        title="IEMOP regional prices",
        help="IEMOP's final load-weighted average prices (final_lwap_*.csv), as published.",
        area=Area.METERING,
        layouts=(LWAP,),
        load=load_lwap,
        rank=32,
        bulk=True,
        file_pattern="final_lwap_*",
    )
)
register(
    Table(
        name="iemop-nodal",
        title="IEMOP nodal results",
        help="IEMOP's nodal results (DIPCEF_*.zip), as published, for customers' nodes and the indicative surplus.",
        area=Area.METERING,
        layouts=(NODAL, NODAL_PRICES),
        load=load_nodal,
        rank=33,
        bulk=True,
        file_pattern="dipcef_*",
        unpack=unzip,
    )
)

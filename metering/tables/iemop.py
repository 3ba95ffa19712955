"""The spot market operator's five-minute price files, exactly as published."""

import io
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal

from core.areas import Area
from core.hours import format_day, format_hours, interval_hour
from core.loading import Loading, Table, register
from core.money import round_price
from core.sheets import BadFile, Fault, Layout, Limits, Row, columns
from metering.models import Price
from metering.tables.arrival import Arrivals

INTERVALS_AN_HOUR = 12
INTERVAL_MINUTES = 5
REGIONS = {"LUZON": "CLUZ", "VISAYAS": "CVIS", "MINDANAO": "CMIN"}

INTERVAL = columns.moment("time_interval", month_first=True, example="6/14/2026 12:05:00 AM")
LWAP = (
    INTERVAL,
    columns.code("region_name", example="CLUZ"),
    columns.number("lwap", places=6, minimum=-(10**9), maximum=10**9, help="PHP/MWh.", example="4000.0000"),
)
NODAL = (
    INTERVAL,
    columns.code("resource_name", example="01EXAMPLE_L01"),
    columns.number("lmp", places=6, minimum=-(10**9), maximum=10**9, help="PHP/MWh.", example="4000.0000"),
)


def load_lwap(loading: Loading) -> None:
    _load_means(
        loading, field="region", column="lwap", place=lambda row: REGIONS.get(row["region_name"], row["region_name"])
    )


def load_nodal(loading: Loading) -> None:
    _load_means(loading, field="node", column="lmp", place=lambda row: row["resource_name"])


def _load_means(loading: Loading, *, field: str, column: str, place: Callable[[Row], str]) -> None:
    """An hour's price is the mean of its twelve intervals, to 4 decimals of PHP/MWh. With fewer it has none."""
    hours: dict[tuple[str, date, int], dict[int, Row]] = defaultdict(dict)
    for row in loading.rows():
        day, hour, minute = interval_hour(row["time_interval"])
        if minute % INTERVAL_MINUTES or row["time_interval"].second:
            loading.fault(row, "time_interval", "this is not the end of a five-minute interval.")
        elif (first := hours[place(row), day, hour].setdefault(minute, row))[column] != row[column]:
            loading.fault(row, column, f"row {first.number} gives another price for the same interval.")
    arrivals, records = Arrivals(loading), []
    incomplete = defaultdict(list)
    for (name, day, hour), intervals in hours.items():
        first = next(iter(intervals.values()))
        if len(intervals) < INTERVALS_AN_HOUR:
            incomplete[name, day].append(hour)
        elif moment := arrivals.received_at(first, day, hour):
            mean = round_price(sum((row[column] for row in intervals.values()), Decimal(0)) / INTERVALS_AN_HOUR)
            records.append((Price.Series.EX_POST.value, name, day, hour, mean, moment, loading.upload.pk, first.number))
    for (name, day), missed in incomplete.items():
        loading.report.warn(
            f"{name} has no price for {format_hours(missed)} of {format_day(day)}: intervals are missing."
        )
    with arrivals:
        loading.copy(
            Price, ("series", field, "date", "hour", "php_per_mwh", "received_at", "upload_id", "row"), records
        )


def unzip(content: bytes, name: str) -> bytes:
    """Return the one CSV file in a nodal zip, or the content itself if it is no such zip."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = [member for member in archive.infolist() if member.filename.lower().endswith(".csv")]
        if not members:
            return content
        if len(members) > 1:
            raise BadFile(name, [Fault(None, "", "the zip holds more than one CSV file. Load each by itself.")])
        if members[0].file_size > Limits().max_bytes:
            raise BadFile(name, [Fault(None, "", "the zip unpacks to more than a price file can be.")])
        return archive.read(members[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError):
        if content.startswith(b"PK"):
            raise BadFile(name, [Fault(None, "", "the zip is damaged. Download it again.")]) from None
        return content


register(
    Table(
        name="iemop-lwap",
        title="IEMOP regional prices",
        help="IEMOP's final load-weighted average prices (final_lwap_*.csv), as published.",
        area=Area.METERING,
        layouts=(Layout("final_lwap", LWAP),),
        load=load_lwap,
        rank=32,
        bulk=True,
        file_pattern="final_lwap_*",
    )
)
register(
    Table(
        name="iemop-nodal",
        title="IEMOP nodal prices",
        help="IEMOP's nodal results (DIPCEF_*.zip), as published. They price the customers that have a node.",
        area=Area.METERING,
        layouts=(Layout("DIPCEF", NODAL),),
        load=load_nodal,
        rank=33,
        bulk=True,
        file_pattern="dipcef_*",
        unpack=unzip,
    )
)

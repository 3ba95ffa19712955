"""The prices file."""

from collections.abc import Iterator, Mapping
from typing import Any

from accounts.models import Grid
from accounts.selectors import grids_by_code
from core.areas import Area
from core.loading import Loading, Table, register
from core.sheets import Layout, columns
from core.units import KWH_PER_MWH
from metering.models import Price
from metering.tables.arrival import Arrivals

FIELDS = ("series", "grid_id", "date", "hour", "php_per_mwh", "received_at", "upload_id", "row")
PLACE = (
    columns.choice("series", Price.Series.values, example="ex_post"),
    columns.code("grid", example="LUZ"),
    columns.day("date"),
    columns.hour("hour"),
)
RECEIVED = columns.moment("received_at", optional=True, help="Used in a replay.")
MWH: dict[str, Any] = {"places": 6, "minimum": -(10**9), "maximum": 10**9, "example": "6000"}
KWH: dict[str, Any] = {"places": 9, "minimum": -(10**6), "maximum": 10**6}
PER_MWH = Layout("PHP/MWh", (*PLACE, columns.number("php_per_mwh", **MWH), RECEIVED))
PER_KWH = Layout("PHP/kWh", (*PLACE, columns.number("php_per_kwh", example="6.00", **KWH), RECEIVED))
PER_EITHER = Layout(
    "either unit, row by row",
    (
        *PLACE,
        columns.number("php_per_mwh", blank=True, **MWH),
        columns.number("php_per_kwh", blank=True, help="Fill in one of the two prices.", **KWH),
        RECEIVED,
    ),
)
UNITS = {"php_per_mwh": 1, "php_per_kwh": KWH_PER_MWH}


def load_prices(loading: Loading) -> None:
    with Arrivals(loading) as arrivals:
        loading.copy(Price, FIELDS, _records(loading, arrivals, grids_by_code()))


def _records(loading: Loading, arrivals: Arrivals, grids: Mapping[str, Grid]) -> Iterator[tuple[Any, ...]]:
    units = {name: factor for name, factor in UNITS.items() if name in loading.sheet.present}
    for row in loading.rows():
        grid = loading.look_up(row, "grid", grids, "grid")
        if not grid:
            continue
        key = (row["series"], grid.pk, row["date"], row["hour"])
        if not loading.is_first(row, "hour", *key, row["received_at"] if loading.is_replay else None):
            continue
        if row["series"] == Price.Series.EX_POST:
            moment = arrivals.received_at(row, row["date"], row["hour"], stated=row["received_at"])
        else:  # a day-ahead price is known before its hour
            moment = (row["received_at"] if loading.is_replay else None) or loading.now
        prices = {row[name] * factor for name, factor in units.items() if row[name] is not None}
        if not prices:
            loading.fault(row, "php_per_mwh", "give a price here or under php_per_kwh.")
        elif len(prices) > 1:
            loading.fault(row, "php_per_kwh", "this is not the same price as php_per_mwh. Keep one of the two.")
        elif moment:
            yield (*key, prices.pop(), moment, loading.upload.pk, row.number)


register(
    Table(
        name="prices",
        title="Hourly prices",
        help="Ex-post or IMEM day-ahead prices by grid. A later price for the same hour is a correction.",
        area=Area.METERING,
        layouts=(PER_MWH, PER_KWH, PER_EITHER),
        load=load_prices,
        rank=31,
        bulk=True,
    )
)

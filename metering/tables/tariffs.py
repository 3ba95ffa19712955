"""The tariffs file."""

from typing import Any

from accounts.selectors import grids_by_code
from core.areas import Area
from core.loading import Loading, Table, register
from core.money import ZERO
from core.sheets import Layout, columns
from metering.models import Tariff
from metering.rules.tariffs import USUAL_ADJUSTMENTS, Rate
from metering.services import file_tariff
from metering.tables.arrival import note_reach

RATE: dict[str, Any] = {"places": 6, "maximum": 100_000}
SIGNED: dict[str, Any] = RATE | {"minimum": -100_000, "optional": True, "default": ZERO}
COLUMNS = (
    columns.code("grid", example="LUZ"),
    columns.day("from"),
    columns.choice("days", Tariff.Days.values, example="mon_sat"),
    columns.hour("hour"),
    columns.number("php_per_kwh", minimum=0, example="6.50", **RATE),
    columns.number("adjustments", help="PHP/kWh, signed: all that has no column of its own.", **SIGNED),
    columns.number("discounts", minimum=0, optional=True, default=ZERO, help="PHP/kWh.", **RATE),
    *(columns.number(column, help="PHP/kWh, signed.", **SIGNED) for column in USUAL_ADJUSTMENTS),
)


def load_tariffs(loading: Loading) -> None:
    grids = grids_by_code()
    for row in loading.rows():
        grid = loading.look_up(row, "grid", grids, "grid")
        if grid and loading.is_first(row, "hour", grid.pk, row["from"], row["days"], row["hour"]):
            rate = Rate.of(
                *(row[name] for name in ("days", "hour", "php_per_kwh", "adjustments", "discounts")),
                named_adjustments={name: row[column] for column, name in USUAL_ADJUSTMENTS.items()},
                named_discounts={},
            )
            is_new = file_tariff(
                grid=grid, from_date=row["from"], rate=rate, now=loading.now, upload=loading.upload, row=row.number
            )
            text = f"{grid} from {row['from']}, {Tariff.Days(rate.days).label}, hour {rate.hour}: {rate.in_words}"
            loading.report.count(is_new=is_new, text=text)
    note_reach(loading, Tariff.objects.filter(upload=loading.upload))


register(
    Table(
        name="tariffs",
        title="Tariffs",
        help="The ERC-approved time-of-use rates of each grid, from a date.",
        area=Area.METERING,
        layouts=(Layout("tariffs", COLUMNS),),
        load=load_tariffs,
        rank=21,
        two_officers=True,
    )
)

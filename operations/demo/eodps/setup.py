"""What the demo's day-ahead market starts with."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from accounts.selectors import participants_by_code
from core import approval
from core.hours import DAY, HOURS, Period
from operations.demo import cast
from operations.demo.eodps import world
from operations.demo.files import csv_file
from operations.replay.engine import InputFile
from settlement.eodps.charges.services import propose_rate

TERM_CUSTOMER, TERM_KWH, TERM_PRICE = "CEMENT", 180_000, Decimal("5.1275")


def files(first_date: date) -> Iterator[InputFile]:
    yield csv_file(
        "agreements",
        "participant from to phase dependable_kw",
        ((each.code, first_date, first_date + 730 * DAY, 1, each.mba_kw) for each in cast.CUSTOMERS),
    )
    yield csv_file(
        "baselines",
        "participant hour kw",
        ((each.code, hour, each.native_kw) for each in cast.CUSTOMERS for hour in HOURS),
    )
    yield csv_file(
        "tariffs",
        "grid from days hour php_per_kwh adjustments",
        (
            (grid.code, first_date - 100 * DAY, days, hour, world.tariff_php_per_kwh(hour, days=days), "0.215")
            for grid in cast.GRIDS
            for days in ("mon_sat", "sun_holiday")
            for hour in HOURS
        ),
    )
    period = Period.of(first_date)
    yield csv_file(
        "term-contracts",
        "participant from_period to_period monthly_kwh php_per_kwh",
        [(TERM_CUSTOMER, str(period), str(period.shift(11)), TERM_KWH, TERM_PRICE)],
    )
    yield csv_file(
        "payments",
        "participant market received_at purpose amount reference",
        [(TERM_CUSTOMER, "EODPS", first_date, "security", round(TERM_KWH * TERM_PRICE, 2), "DEMO-TERM-DEPOSIT")],
        suffix="-eodps",
    )


def set_charges(first_date: date, *, now: datetime) -> None:
    utility = participants_by_code()[cast.HOST_UTILITY]
    rates: list[dict[str, Any]] = [
        {
            "kind": "wheeling",
            "basis": "drawn",
            "php_per_unit": Decimal("0.4512"),
            "utility": utility,
            "franchise_tax_pct": Decimal("0.75"),
        },
        {"kind": "line_loss", "basis": "drawn", "php_per_unit": Decimal("0.12"), "utility": utility},
        {"kind": "provider_fee", "basis": "month", "php_per_unit": Decimal(2500), "payee": "Example Portal Services"},
    ]
    for rate in rates:
        request = propose_rate(from_date=first_date, reference="Example ERC case 0000-001", by=None, now=now, **rate)
        approval.approve(request, by=None, now=now)

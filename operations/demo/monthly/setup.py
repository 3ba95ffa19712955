"""What the demo's monthly markets start with."""

from collections.abc import Iterator
from decimal import Decimal

from core.hours import Period
from operations.demo.files import csv_file
from operations.demo.monthly import cast
from operations.demo.monthly.world import LOSS
from operations.replay.engine import InputFile


def files(first: Period) -> Iterator[InputFile]:
    yield csv_file(
        "allocations",
        "generator customer from to generator_mw customer_mw",
        (
            (
                each.generator,
                each.customer,
                first.first_date,
                first.shift(24).last_date,
                each.mw * LOSS * 3 / 4,
                -Decimal(each.mw) * 3 / 4,
            )
            for each in cast.ALLOCATIONS
        ),
    )
    yield csv_file(
        "payments",
        "participant market received_at purpose amount reference",
        (
            (code, "IMEM", first.first_date, "security", php, f"DEMO-SECURITY-{code}")
            for code, php in cast.SECURITY_PHP.items()
        ),
        suffix="-imem",
    )
    yield csv_file(
        "nss-history",
        "period surplus closing_reserve",
        (
            (str(first.shift(-back)), 24_000_000 + back * 350_000, 2_600_000 if back == 1 else None)
            for back in range(12, 0, -1)
        ),
    )

"""A month's readings from CSV, kept, checked and committed, beside a bare COPY and beside django-import-export."""

import random
import sys
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import tablib  # type: ignore[import-untyped]
from django.db import connection, transaction
from django.db.models import Count, Sum
from import_export.resources import modelresource_factory  # type: ignore[import-untyped]

from accounts.models import Participant
from benchmarks.market import PERIOD, load_table, settle_down
from benchmarks.measuring import Cost, measure
from benchmarks.results import Comparison, expect
from core.hours import at
from core.loading import TABLES
from core.loading.services import keep, load
from metering.models import Reading
from metering.tables.readings import FIELDS

LOADED_AT = at(PERIOD.last_date, 24) + timedelta(days=1)
FEW_ROWS = 5_000
WARM_UP_ROWS = 24
SMALL_LOADS = 5
BLOCK_BYTES = 1 << 17

Row = tuple[Participant, date, int, str]


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    load_table("grids", "code,name", [("LUZ", "Luzon")])
    customers = [
        (f"C{number:04}", f"Example {number}", "bulk_customer", "LUZ", "EODPS") for number in range(participants)
    ]
    load_table("participants", "code,name,kind,grid,markets", customers)
    yield _month(folder)
    yield _few_rows(folder)


def _month(folder: Path) -> Comparison:
    print("  Writing and loading a month of readings…", file=sys.stderr)
    totals = _write(folder / "month", _rows())
    baseline = _measure(partial(_copy, folder / "month.copy"), totals)
    product = _measure(partial(_load, [folder / "month.csv"]), totals)
    return Comparison("A month's readings", product, baseline, at_most=2, under_megabytes=300)


def _few_rows(folder: Path) -> Comparison:
    """Each side warms up on a day's rows. The product loads several files, as the same one would be passed over."""
    _write(folder / "day", islice(_rows(), WARM_UP_ROWS))
    totals = _write(folder / "few", islice(_rows(), FEW_ROWS))
    content = (folder / "few.csv").read_bytes()
    paths = [folder / f"few-{number}.csv" for number in range(SMALL_LOADS)]
    for number, path in enumerate(paths):
        path.write_bytes(content.replace(b"kwh", b"kwh" + b" " * number, 1))
    _empty()
    baseline = measure(partial(_import, folder / "few.fields"), warm_up=partial(_import, folder / "day.fields"))
    expect(_stored(after=WARM_UP_ROWS), totals, what="Rows and kWh imported")
    _empty()
    product = measure(partial(_load, paths), warm_up=partial(_load, [folder / "day.csv"]), times=SMALL_LOADS)
    expect(_stored(after=WARM_UP_ROWS), tuple(each * SMALL_LOADS for each in totals), what="Rows and kWh loaded")
    return Comparison(f"{FEW_ROWS:,} readings", product, baseline, faster_by=50, grows=False)


def _rows() -> Iterator[Row]:
    chance, slots = random.Random(1), PERIOD.slots
    for customer in Participant.objects.order_by("code"):
        yield from ((customer, day, hour, f"{chance.uniform(500, 9000):.3f}") for day, hour in slots)


def _write(stem: Path, rows: Iterator[Row]) -> tuple[int, Decimal]:
    """Write the rows as each side takes them, so that neither baseline has a code to look up. Return their totals."""
    count, thousandths, stamp = 0, 0, LOADED_AT.isoformat()
    with (
        stem.with_suffix(".csv").open("w") as sent,
        stem.with_suffix(".copy").open("w") as ready,
        stem.with_suffix(".fields").open("w") as by_field,
    ):
        sent.write("participant,date,hour,kwh\n")
        by_field.write("participant,date,hour,kwh,received_at\n")
        for count, (customer, day, hour, kwh) in enumerate(rows, start=1):
            sent.write(f"{customer.code},{day},{hour},{kwh}\n")
            ready.write(f"{customer.pk}\tofficial\t{day}\t{hour}\t60\t60\t{kwh}\t{stamp}\t1\t{count + 1}\n")
            if count <= FEW_ROWS:
                by_field.write(f"{customer.pk},{day},{hour},{kwh},{LOADED_AT:%Y-%m-%d %H:%M:%S}\n")
            thousandths += int(kwh.replace(".", ""))
    return count, Decimal(thousandths).scaleb(-3)


def _measure(work: partial[None], totals: tuple[int, Decimal]) -> Cost:
    _empty()
    cost = measure(work)
    expect(_stored(), totals, what="Rows and kWh stored")
    return cost


def _empty() -> None:
    with connection.cursor() as cursor:
        cursor.execute("TRUNCATE metering_reading RESTART IDENTITY CASCADE")
    settle_down()


def _stored(*, after: int = 0) -> tuple[Any, ...]:
    return tuple(Reading.objects.filter(pk__gt=after).aggregate(Count("pk"), Sum("kwh")).values())


def _load(paths: Sequence[Path]) -> None:
    """Load the first of the files that is still there."""
    path = next(each for each in paths if each.exists())
    upload = keep(table=TABLES["readings"], name=path.name, content=path.read_bytes(), by=None, now=LOADED_AT)
    load(upload, now=LOADED_AT)
    path.unlink()


def _copy(path: Path) -> None:
    """The rows are in COPY's own format already, so that Python does nothing but pass them on."""
    statement = f"COPY metering_reading ({', '.join(FIELDS)}) FROM STDIN"
    with transaction.atomic(), path.open("rb") as file, connection.connection.cursor().copy(statement) as copy:
        while block := file.read(BLOCK_BYTES):
            copy.write(block)


def _import(path: Path) -> None:
    modelresource_factory(Reading)().import_data(tablib.Dataset().load(path.read_text(), "csv"))

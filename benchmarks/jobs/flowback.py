"""`./tuos flowback` beside Python's csv module reading and rewriting the same file."""

import csv
import io
import random
import sys
from array import array
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from django.core.management import call_command

from benchmarks.measuring import measure
from benchmarks.results import Comparison, expect

ROWS_PER_PARTICIPANT = 4_000
CENTAVOS = 125_000_000_000
FILES = (
    ("Flow-back", 1, False),
    ("Flow-back, rows in no order", 1, True),
    ("Flow-back of 12 months, customer by customer", 12, False),
    ("Flow-back of 12 months, rows in no order", 12, True),
)


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    source, target = folder / "consumption.csv", folder / "refunds.csv"
    chance, rows = random.Random(1), participants * ROWS_PER_PARTICIPANT
    print(f"  Drawing {rows:,} rows…", file=sys.stderr)
    kwh = "\n".join(f"{chance.lognormvariate(5, 0.8):.2f}" for _ in range(rows))
    shuffled = array("I", range(rows))
    chance.shuffle(shuffled)
    for title, months, is_shuffled in FILES:
        _write_consumption(source, shuffled if is_shuffled else range(rows), kwh, months=months)
        baseline = measure(partial(_rewrite, source, target))
        product = measure(partial(_flow_back, source, target))
        expect(_totals(target), (rows, CENTAVOS), what="Rows, and centavos refunded")
        yield Comparison(title, product, baseline, at_most=3, under_megabytes=1024)


def _write_consumption(path: Path, order: Sequence[int], kwh: str, *, months: int) -> None:
    periods = [f",2025-{month + 1:02}," for month in range(months)]
    with path.open("w") as file:
        file.write("customer,period,kwh\n")
        figures = io.StringIO(f"{kwh}\n")
        file.writelines(f"{row // months:010}{periods[row % months]}{next(figures)}" for row in order)


def _totals(path: Path) -> tuple[int, int]:
    rows = centavos = 0
    with path.open() as refunds:
        next(refunds)
        while block := refunds.read(1 << 16) + refunds.readline():
            amounts = block.replace(".", "").replace(",", "\n").split()[2::3]
            rows, centavos = rows + len(amounts), centavos + sum(map(int, amounts))
    return rows, centavos


def _rewrite(source: Path, target: Path) -> None:
    with source.open(newline="") as read, target.open("w", newline="") as written:
        csv.writer(written).writerows(csv.reader(read))


def _flow_back(source: Path, target: Path) -> None:
    arguments = (str(source), f"--amount={CENTAVOS // 100}.00", f"--out={target}")
    call_command("flowback", *arguments, stdout=io.StringIO(), stderr=io.StringIO())

"""`./tuos flowback` beside Python's csv module reading and rewriting the same file."""

import csv
import io
import math
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from django.core.management import call_command

from benchmarks.measuring import measure
from benchmarks.results import Comparison, expect

ROWS_PER_PARTICIPANT = 4_000
CENTAVOS = 125_000_000_000


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    source, target = folder / "consumption.csv", folder / "refunds.csv"
    for title, shuffled in (("Flow-back", False), ("Flow-back, rows in no order", True)):
        _write_consumption(source, rows=participants * ROWS_PER_PARTICIPANT, shuffled=shuffled)
        baseline = measure(partial(_rewrite, source, target))
        product = measure(partial(_flow_back, source, target))
        with target.open() as refunds:
            next(refunds)
            total = sum(int(line.rpartition(",")[2].replace(".", "")) for line in refunds)
        expect(total, CENTAVOS, what="Centavos refunded")
        yield Comparison(title, product, baseline, at_most=3, under_megabytes=1024)


def _write_consumption(path: Path, *, rows: int, shuffled: bool) -> None:
    """A stride that shares no factor with the count visits each customer once."""
    chance = random.Random(1)
    stride = next(each for each in range(int(rows * 0.618), 2 * rows) if math.gcd(each, rows) == 1) if shuffled else 1
    with path.open("w") as file:
        file.write("customer,period,kwh\n")
        file.writelines(
            f"{row * stride % rows:010},2025-01,{chance.lognormvariate(5, 0.8):.2f}\n" for row in range(rows)
        )


def _rewrite(source: Path, target: Path) -> None:
    with source.open(newline="") as read, target.open("w", newline="") as written:
        csv.writer(written).writerows(csv.reader(read))


def _flow_back(source: Path, target: Path) -> None:
    arguments = (str(source), f"--amount={CENTAVOS // 100}.00", f"--out={target}")
    call_command("flowback", *arguments, stdout=io.StringIO(), stderr=io.StringIO())

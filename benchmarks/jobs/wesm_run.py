"""A WESM run with its index, must-run payments and surplus, beside one SQL sum over the same two periods' rows."""

from collections.abc import Iterator
from pathlib import Path

from django.db import connection

from benchmarks.imem_market import prepare_preliminary
from benchmarks.market import settle_down
from benchmarks.measuring import measure
from benchmarks.results import Comparison, expect
from benchmarks.wesm_market import build_wesm, count_parties
from core.bulk import planning_for_many_rows
from settlement.runs.models import Run
from settlement.wesm.rules.market import FIGURES
from settlement.wesm.selectors.gpi import index_of


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    build_wesm(participants)
    settle_down()
    baseline, product = measure(_sum), measure(prepare_preliminary)
    expect(baseline.value, participants, what="Members summed")
    expect(product.value, (count_parties(), 0), what="Statements, and centavos out of balance")
    run = Run.objects.get()
    expect(len(index_of(run).prices()), 24, what="Hours with an index")
    codes = {code for amounts in run.results.values_list("amounts", flat=True) for code in amounts}
    expect({"must_run", "must_run_cost", "nss_rebate"} - codes, set(), what="Lines that nobody has")
    yield Comparison("A WESM run", product, baseline, under_megabytes=500)


def _sum() -> int:
    sums = ", ".join(f"sum({name})" for name in FIGURES)
    with planning_for_many_rows(), connection.cursor() as cursor:
        cursor.execute(f"SELECT participant_id, {sums} FROM wesm_trading GROUP BY participant_id")
        return len(cursor.fetchall())

"""An IMEM run, up to its stored lines, beside one SQL join and sum over the same quantities, contracts and prices."""

from collections.abc import Iterator
from pathlib import Path

from django.db import connection

from benchmarks.imem_market import build_imem, prepare_preliminary
from benchmarks.market import settle_down
from benchmarks.measuring import measure
from benchmarks.results import Comparison, expect
from core.bulk import planning_for_many_rows

JOIN_AND_SUM = """
SELECT participant_id, sum((adjusted_mwh - coalesce(contract.mwh, 0)) * php_per_mwh)
FROM metering_quantity
JOIN metering_price USING (date, hour)
LEFT JOIN (
    SELECT participant_id, date, hour, sum(mwh) AS mwh FROM (
        SELECT generator_id AS participant_id, date, hour, generator_mwh AS mwh FROM imem_declaredquantity
        UNION ALL SELECT customer_id, date, hour, customer_mwh FROM imem_declaredquantity
    ) AS side GROUP BY participant_id, date, hour
) AS contract USING (participant_id, date, hour)
GROUP BY participant_id
"""


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    build_imem(participants)
    settle_down()
    baseline, product = measure(_join_and_sum, times=3), measure(prepare_preliminary, times=3)
    expect(baseline.value, participants - 1, what="Meters summed")
    expect(product.value, (participants - 2, 0), what="Statements, and centavos out of balance")
    yield Comparison("An IMEM run", product, baseline, at_most=3, under_megabytes=500)


def _join_and_sum() -> int:
    """It gets the same memory as the run does."""
    with planning_for_many_rows(), connection.cursor() as cursor:
        cursor.execute(JOIN_AND_SUM)
        return len(cursor.fetchall())

"""gpi.csv."""

from collections.abc import Iterator
from datetime import datetime

from core.areas import Market
from operations.replay.results.table import ResultTable
from settlement.runs.selectors import issued_runs
from settlement.wesm.selectors.gpi import index_of


def tables(now: datetime) -> Iterator[ResultTable]:
    """A monthly index is written for each of the 24 hours. An hour whose index lacks an input is left out."""
    rows = [
        (run.market_period.name, hour, price)
        for run in issued_runs(Market.WESM)
        for hour, price in index_of(run).prices().items()
    ]
    yield ResultTable("gpi.csv", "period hour php_per_mwh", rows)

"""lwap.csv and indicative-surplus.csv."""

from collections.abc import Iterator
from datetime import date, datetime

from nss.indicative_page import AVERAGE_COLUMNS, HOURLY_COLUMNS, average_rows, hourly_rows
from nss.selectors.indicative import intervals_between
from operations.replay.results.table import ResultTable


def tables(now: datetime) -> Iterator[ResultTable]:
    intervals = intervals_between(date.min, date.max, as_of=now)
    yield ResultTable("lwap.csv", AVERAGE_COLUMNS, average_rows(intervals))
    yield ResultTable("indicative-surplus.csv", HOURLY_COLUMNS, hourly_rows(intervals))

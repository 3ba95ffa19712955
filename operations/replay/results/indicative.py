"""lwap.csv and indicative-surplus.csv."""

from collections.abc import Iterator
from datetime import date, datetime

from nss.rules.indicative import by_hour
from nss.selectors.indicative import intervals_between
from operations.replay.results.table import ResultTable


def tables(now: datetime) -> Iterator[ResultTable]:
    intervals = intervals_between(date.min, date.max, as_of=now)
    averages = [(each.end_at, each.region, each.average_price) for each in intervals if each.totals.load_mw]
    yield ResultTable("lwap.csv", "interval_end region php_per_mwh", averages)
    yield ResultTable(
        "indicative-surplus.csv",
        "date hour amount energy loss congestion other complete",
        [
            (*slot, *surplus, surplus.other, "no" if lacks else "yes")
            for slot, (surplus, lacks) in by_hour(intervals).items()
        ],
    )

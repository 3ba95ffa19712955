"""Whether the figures that a bill says it used are on record.

Any version that had arrived by the bill's issue will do. Which one prevailed can turn on a load that had not yet
committed, or on a holiday or a customer's node that has been amended since.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Q

from core.hours import days
from core.units import KWH_PER_MWH
from metering.models import Baseline, Meter, Price, Reading, Tariff
from settlement.eodps.inputs import awarded_hours
from settlement.models import Document

Hour = dict[str, Any]  # a row of settlement.eodps.lines.HOURLY_HEADINGS
ROW = re.compile(r".*, row (\d+)")


class OnRecord:
    """The inputs of a batch of bills, read together."""

    def __init__(self, bills: Sequence[Document]) -> None:
        customers: dict[date, set[int]] = defaultdict(set)
        for bill in bills:
            for day in days(bill.first_date, bill.last_date):
                customers[day].add(bill.participant_id)
        self._since: dict[tuple[object, ...], datetime] = {}  # when each figure first arrived
        self._read_readings(customers)
        self._awards = {
            key: hours for day, ids in customers.items() for key, hours in awarded_hours(ids, day, day).items()
        }
        baselines = Baseline.objects.filter(participant__in={bill.participant_id for bill in bills})
        for at, *figure in baselines.values_list("received_at", "participant", "hour", "kw", "self_generation_kw"):
            self._note(at, "baseline", *figure)
        for tariff in Tariff.objects.defer("named_adjustments", "named_discounts"):
            for row in (tariff.row, None):
                self._note(tariff.received_at, "tariff", tariff.hour, tariff.grid_rate, row)
        self._prices = Price.objects.filter(series=Price.Series.EX_POST)
        self._read_prices(Q(node__in={"", *(bill.participant.node.upper() for bill in bills)}, date__in=customers))

    def _note(self, received_at: datetime, *figure: object) -> None:
        self._since[figure] = min(received_at, self._since.get(figure, received_at))

    def _read_readings(self, customers: dict[date, set[int]]) -> None:
        for day, ids in customers.items():
            parts: dict[tuple[object, ...], dict[int, Decimal]] = defaultdict(dict)
            rows = Reading.objects.filter(date=day, participant__in=ids).order_by("received_at", "id")
            for pk, hour, meter, minutes, end_minute, kwh, at in rows.values_list(
                "participant", "hour", "meter", "minutes", "end_minute", "kwh", "received_at"
            ):
                intervals = parts[pk, hour, meter, minutes]
                intervals[end_minute] = kwh
                if len(intervals) * minutes == 60:
                    self._note(at, "reading", pk, day, hour, meter, sum(intervals.values()))

    def _read_prices(self, which: Q) -> None:
        for at, day, hour, price, row in self._prices.filter(which).values_list(
            "received_at", "date", "hour", "php_per_mwh", "row"
        ):
            for each in (row, None):
                self._note(at, "price", day, hour, price / KWH_PER_MWH, each)

    def lacks(self, bill: Document, used: Hour) -> Iterator[str]:
        """Name each of one hour's inputs that is not on record as the bill has it."""
        pk, day, hour, price = bill.participant_id, used["date"], used["hour"], used["ex_post_price"]
        figures = {
            "reading": ("reading", pk, day, hour, used["meter"], used["reading_kwh"]),
            "baseline": ("baseline", pk, hour, used["baseline_kw"], used["self_generation_kw"]),
        }
        if used["generator_kwh"] is not None:
            figures["generator reading"] = ("reading", pk, day, hour, Meter.GENERATOR.value, used["generator_kwh"])
        if used["grid_rate"] is not None:
            figures["grid rate"] = ("tariff", hour, used["grid_rate"], _row(used["grid_rate_source"]))
        if price is not None:
            figures["ex-post price"] = ("price", day, hour, price, _row(used["price_source"]))
            if figures["ex-post price"] not in self._since:  # it may be of a node that the customer has left
                self._read_prices(Q(date=day))
        for what, figure in figures.items():
            if figure not in self._since or self._since[figure] > bill.issued_at:
                yield what
        if self._awards.get((pk, day), {}).get(hour, (None, None)) != (used["awarded_kw"], used["day_ahead_price"]):
            yield "award"


def _row(source: str) -> int | None:
    """A rate's row in its file tells it from an equal rate of another grid or day."""
    found = ROW.fullmatch(source)
    return int(found[1]) if found else None

"""bids.csv and awards.csv."""

from collections.abc import Iterator
from datetime import datetime

from bidding.models import Bid
from bidding.selectors.awards import awards
from bidding.selectors.bids import RECEIPT_ORDER, with_status
from operations.replay.results.table import ResultTable


def tables(now: datetime) -> Iterator[ResultTable]:
    bids = with_status(Bid.objects.select_related("participant").order_by(*RECEIPT_ORDER), now=now)
    yield ResultTable(
        "bids.csv",
        "participant received_at date status reasons",
        ((bid.participant.code, bid.received_at, bid.delivery_date, bid.status, " ".join(bid.reasons)) for bid in bids),
    )
    key = ("delivery_date", "hour", "participant__code")
    yield ResultTable(
        "awards.csv",
        "date hour participant kw php_per_kwh",
        awards().order_by(*key).values_list(*key, "kw", "day_ahead_price"),
    )

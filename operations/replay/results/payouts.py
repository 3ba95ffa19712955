"""payouts.csv."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Sum

from core.hours import local_date
from operations.replay.results.table import ResultTable
from prudential.selectors.payouts import approved_shares


def tables(now: datetime) -> Iterator[ResultTable]:
    """A payout is approved a day ahead, but is listed only once it is due."""
    key = ("statement__market", "payout__due_at", "statement__period", "participant__code")
    shares = approved_shares().filter(payout__due_at__lte=now)
    sums = shares.values_list(*key).annotate(Sum("principal"), Sum("interest")).order_by(*key)
    rows = ((market, local_date(due_at), *rest) for market, due_at, *rest in sums)
    yield ResultTable("payouts.csv", "market date period participant principal interest", rows)

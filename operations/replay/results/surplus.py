"""nss.csv and pass-on.csv."""

from collections.abc import Iterator
from datetime import datetime

from nss.models import PassOn, Surplus
from operations.replay.results.table import ResultTable

SURPLUS = "period surplus target distributed closing_reserve interest"
PASS_ON = ("rebate__surplus__period", "rebate__participant__code", "participant__code", "amount")


def tables(now: datetime) -> Iterator[ResultTable]:
    yield ResultTable("nss.csv", SURPLUS, Surplus.objects.values_list(*SURPLUS.split()))
    rows = PassOn.objects.order_by(*PASS_ON).values_list(*PASS_ON)
    yield ResultTable("pass-on.csv", "period supplier participant amount", rows)

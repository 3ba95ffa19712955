"""The daily bills' duty, up to its commit, beside reading the same awards, readings and prices into Python.

Every bidder wins about two hours in three, in several blocks, and draws near its award. One lacks a reading.
"""

import random
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from django.db import connection
from django.db.models import Sum

from accounts.models import Participant
from benchmarks.eodps_market import BASELINE_KW, CUT_OFF_AT, DELIVERY, build_eodps, place_bids
from benchmarks.market import load_table, settle_down
from benchmarks.measuring import measure
from benchmarks.results import Comparison, expect
from bidding.selectors.awards import awards
from bidding.services.auction import clear_auction
from core import agenda
from core.areas import Market
from core.hours import DAY, HOURS, at
from core.money import ZERO
from ledger.models import Account
from ledger.selectors import postings
from settlement.eodps.services.funding import unbilled_costs
from settlement.models import Document, Line

DUTY = "eodps_daily_bills"
METERED_AT, BILLED_AT = at(DELIVERY + DAY, 2), at(DELIVERY + DAY, 8)
IS_AWARD = "reason = 'awarded'"
READS = (
    f"SELECT participant_id, hour, kw, day_ahead_price FROM bidding_outcome WHERE delivery_date = %s AND {IS_AWARD}",
    "SELECT participant_id, hour, meter, kwh FROM metering_reading WHERE date = %s",
    "SELECT grid_id, hour, php_per_mwh FROM metering_price WHERE date = %s",
)


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    held, *others = build_day(participants)
    costs = unbilled_costs([each.pk for each in others], as_of=BILLED_AT)
    baseline, product = measure(_read, times=5), measure(_bill)
    expect(baseline.value, [awards().count(), participants * len(HOURS) - 1, len(HOURS)], what="Rows read")
    expect(product.value, [f"{held}: no reading for hour 1 of 3 Jun 2026."], what="Held")
    expect(Document.objects.count(), participants - 1, what="Bills")
    contracts = Line.objects.filter(code="contract").aggregate(sum=Sum("amount"))["sum"]
    expect(-contracts, sum((each[DELIVERY] for each in costs.values()), ZERO), what="Contract cost")
    sales = postings(market=Market.EODPS, account=Account.SALES).aggregate(sum=Sum("amount"))["sum"]
    expect(sales, -Line.objects.aggregate(sum=Sum("amount"))["sum"], what="Sales in the ledger")
    yield Comparison("A day's E-ODPS bills", product, baseline, at_most=10)


def build_day(participants: int) -> list[Participant]:
    """Clear the auction and load the day's readings and prices. The first bidder lacks its first reading."""
    bidders, chance = build_eodps(participants), random.Random(2)
    place_bids(bidders)
    clear_auction(delivery_date=DELIVERY, now=CUT_OFF_AT)
    load_table("readings", "participant,date,hour,kwh", list(_readings(bidders, chance))[1:], now=METERED_AT)
    rows = [("ex_post", "LUZ", DELIVERY, hour, f"{chance.uniform(3000, 9000):.3f}") for hour in HOURS]
    load_table("prices", "series,grid,date,hour,php_per_mwh", rows, now=METERED_AT)
    settle_down()
    return bidders


def _readings(bidders: Sequence[Participant], chance: random.Random) -> Iterator[tuple[object, ...]]:
    awarded = {(pk, hour): int(kw) for pk, hour, kw in awards().values_list("participant", "hour", "kw")}
    for bidder in bidders:
        for hour in HOURS:
            native_wh = BASELINE_KW * chance.randrange(950, 1051)
            drawn_wh = awarded.get((bidder.pk, hour), 0) * chance.randrange(900, 1031)
            yield bidder.code, DELIVERY, hour, Decimal(native_wh + drawn_wh).scaleb(-3)


def _read() -> list[int]:
    with connection.cursor() as cursor:
        return [len(cursor.execute(query, [DELIVERY]).fetchall()) for query in READS]


def _bill() -> list[str] | None:
    (task,) = agenda.DUTIES[DUTY].find(BILLED_AT)
    record = agenda.run_task(DUTY, task, now=BILLED_AT)
    return record.reasons if record else None

"""The auction, from the cut-off to committed results, beside reading the bids and copying as many result rows."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from django.db import connection, transaction

from accounts.models import Notice
from benchmarks.eodps_market import CUT_OFF_AT, DELIVERY, build_eodps, place_bids
from benchmarks.market import settle_down
from benchmarks.measuring import Cost, median, timed
from benchmarks.results import Comparison, expect
from bidding.models import Auction, Bid, Chain, Clearing, Link, Outcome
from bidding.selectors.awards import awards, by_customer
from bidding.selectors.chains import break_in
from core import agenda
from core.areas import Market
from core.hours import HOURS
from core.models import DutyRecord, Mail
from ledger.selectors import balances

TIMES = 3
READ = "SELECT id, participant_id, grid_id, lines FROM bidding_bid WHERE delivery_date = %s"
COPY = """
COPY bidding_outcome (bid_id, participant_id, grid_id, delivery_date, hour, kw, bid_price, position, reason)
FROM STDIN
"""


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    place_bids(build_eodps(participants))
    baselines, auctions, with_warnings = [], [], []
    for _ in range(TIMES):
        _start_again()
        baselines.append(replace(timed(_read_and_copy), megabytes=None))
        expect(Outcome.objects.count(), participants * len(HOURS), what="Rows copied")
        _start_again()
        auction, warnings = timed(lambda: _do("auction")), timed(lambda: _do("eodps_funding_warning"))
        auctions.append(replace(auction, megabytes=None))
        cpu_seconds = (auction.cpu_seconds or 0) + (warnings.cpu_seconds or 0)
        with_warnings.append(Cost(auction.seconds + warnings.seconds, cpu_seconds))
    _check(participants)
    yield Comparison("The auction, up to visible results", median(auctions), median(baselines), at_most=5)
    yield Comparison("The same, and its funding warnings", median(with_warnings), median(baselines), at_most=5)


def _start_again() -> None:
    written = (Auction, Clearing, Outcome, Chain, Link, DutyRecord, Notice, Mail)
    with connection.cursor() as cursor:
        cursor.execute(f"TRUNCATE {', '.join(model._meta.db_table for model in written)} CASCADE")
    settle_down()


@transaction.atomic
def _read_and_copy() -> None:
    """Each hour of each bidder's last bid becomes a row of the real table, with nothing checked or worked out."""
    with connection.connection.cursor() as cursor:
        bids = {bid[1]: bid for bid in cursor.execute(READ, [DELIVERY])}
        with cursor.copy(COPY) as copy:
            for bid_id, participant_id, grid_id, lines in bids.values():
                for hour, price, kw in json.loads(lines):
                    copy.write_row((bid_id, participant_id, grid_id, DELIVERY, hour, kw, price, 1, "after_stop"))


def _do(duty_name: str) -> None:
    """Find the task as the scheduler does, and run it as a worker does."""
    (item,) = agenda.pending_of(agenda.DUTIES[duty_name], CUT_OFF_AT)
    record = agenda.run_task(duty_name, item.task, now=CUT_OFF_AT)
    expect(record and (record.state, record.reasons), (DutyRecord.State.DONE, []), what=item.task.title)


def _check(participants: int) -> None:
    chain, won = Chain.objects.get(), by_customer(awards())
    expect((chain.length, break_in(chain)), (Bid.objects.count(), ""), what="Receipts chained, and the break")
    expect(Outcome.objects.exclude(position=None).count(), participants * len(HOURS), what="Hours that took part")
    awarded_kw = sum(Clearing.objects.values_list("awarded_kw", flat=True))
    expect(sum(each.kwh for each in won.values()), awarded_kw, what="kW awarded")
    credit = balances([customer.pk for customer in won], market=Market.EODPS)
    short = {customer.pk for customer, each in won.items() if each.contract_cost > credit[customer.pk]}
    expect(bool(short), True, what="Any winner is short of credit")
    expect(set(Notice.objects.values_list("participant", flat=True)), short, what="Winners warned")
    expect(Mail.objects.count(), len(short), what="Warnings mailed")

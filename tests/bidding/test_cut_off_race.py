"""Bids and the auction meet at the cut-off, each on a database connection of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal
from itertools import count
from threading import Barrier, Event, Lock

import pytest
from django.db import connection, transaction

from bidding.models import Bid, Chain, Outcome
from bidding.rules.bids import BidHour
from bidding.selectors.chains import break_in
from bidding.services import auction, bids
from core import clock
from tests.support.market import CUT_OFF, DELIVERY, SECOND, bid, make_bidder

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("bulletin")]

BIDDERS = 16
ON_TIME_BIDS = 50
PATIENCE_SECONDS = 60


def on_own_connection(work, *arguments):
    try:
        return work(*arguments)
    finally:
        connection.close()


def test_every_on_time_receipt_is_in_the_auction_and_no_late_one_is(monkeypatch):
    bidders = [make_bidder(f"B{number}") for number in range(BIDDERS)]
    ticks, ticking, closed, start = count(1 - ON_TIME_BIDS), Lock(), Event(), Barrier(BIDDERS)

    def now():
        """Each reading is a millisecond later. The last on-time one starts the auction, with bids still in flight."""
        with ticking:
            moment = CUT_OFF + timedelta(milliseconds=next(ticks))
        if moment == CUT_OFF:
            closed.set()
        return moment

    def bid_until_late(bidder):
        start.wait(PATIENCE_SECONDS)
        receipts = []
        while not receipts or receipts[-1].verdict != "late":
            hours = [BidHour(10, Decimal(5), Decimal(1000 + len(receipts)))]
            receipts.append(bids.submit_bid(bidder=bidder, delivery_date=DELIVERY, hours=hours))
        return receipts

    def clear():
        assert closed.wait(PATIENCE_SECONDS)
        auction.clear_auction(delivery_date=DELIVERY, now=CUT_OFF)

    monkeypatch.setattr(clock, "now", now)
    with ThreadPoolExecutor(BIDDERS + 1) as pool:
        clearing = pool.submit(on_own_connection, clear)
        sent = list(pool.map(lambda bidder: on_own_connection(bid_until_late, bidder), bidders))
        clearing.result()

    on_time = [[each for each in receipts if each.received_at <= CUT_OFF] for receipts in sent]
    assert [each.verdict for receipts in on_time for each in receipts] == ["accepted"] * ON_TIME_BIDS
    assert set(Outcome.objects.values_list("bid", flat=True)) == {receipts[-1].pk for receipts in on_time if receipts}
    assert Bid.objects.filter(verdict="late").count() == BIDDERS
    assert Chain.objects.get().links.count() == ON_TIME_BIDS + BIDDERS
    assert break_in(Chain.objects.get()) == ""


def wait_until_done_or_blocked(future):
    deadline = time.monotonic() + PATIENCE_SECONDS
    with connection.cursor() as cursor:
        while not future.done():
            cursor.execute(
                "SELECT FROM pg_locks JOIN pg_database ON oid = database "
                "WHERE locktype = 'advisory' AND NOT granted AND datname = current_database()"
            )
            if cursor.rowcount:
                return
            assert time.monotonic() < deadline
            time.sleep(0.01)


def race(bidder, rival_work):
    """Hold an on-time bid uncommitted until the other work has either finished or is waiting for it."""
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            receipt = bid(bidder, now=CUT_OFF, form_key="key")
            other = pool.submit(on_own_connection, rival_work)
            wait_until_done_or_blocked(other)
        return receipt, other.result()


def clear_late():
    return auction.clear_auction(delivery_date=DELIVERY, now=CUT_OFF + SECOND)


def test_the_auction_waits_for_a_bid_that_was_stamped_on_time(bidder):
    receipt, _ = race(bidder, clear_late)

    assert Outcome.objects.get().bid == receipt


def test_without_the_lock_the_auction_would_miss_that_bid(bidder, monkeypatch):
    monkeypatch.setattr(auction, "lock_delivery_date", lambda *arguments, **options: None)

    receipt, _ = race(bidder, clear_late)

    assert receipt.verdict == "accepted"
    assert not Outcome.objects.exists()


def test_the_second_click_waits_for_the_first_and_gets_its_receipt(bidder):
    first, second = race(bidder, lambda: bid(bidder, now=CUT_OFF, form_key="key"))

    assert first == second == Bid.objects.get()

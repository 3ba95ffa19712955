"""Ruling E3, by worked example. The floor is 4.40 and the Maximum Bid Allowed 5,000 kW."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from accounts.models import Bar
from bidding.models import Auction, Bid, Clearing, Outcome
from bidding.rules.bids import BidHour, open_dates
from bidding.selectors.bids import standing_bid, with_status
from bidding.services.auction import clear_auction
from bidding.services.bids import submit_bid
from core.errors import RefusedError
from core.hours import DAY, at
from tests.support.market import CUT_OFF, DELIVERY, SECOND, START, bid, make_bidder, moment, publish_bulletin

pytestmark = pytest.mark.usefixtures("bulletin")

INSTANT = timedelta(microseconds=1)
FAX_CUT_OFF = moment("2026-06-01 14:00")


def statuses(*bids, now=CUT_OFF):
    return [each.status for each in with_status(bids, now=now)]


@pytest.mark.parametrize(
    ("channel", "now", "status"),
    [
        ("online", moment("2026-06-02 10:00"), "standing"),
        ("online", moment("2026-06-02 10:00") + INSTANT, "late"),
        ("fax", FAX_CUT_OFF, "standing"),
        ("fax", FAX_CUT_OFF + INSTANT, "late"),
    ],
)
def test_a_cut_off_includes_its_own_instant(bidder, channel, now, status):
    assert bid(bidder, now=now, channel=channel).status == status


@pytest.mark.parametrize(
    ("price", "kw", "reasons"),
    [
        ("4.40", "1000", []),
        ("4.40", "5000", []),
        ("4.3999", "3000", ["Hour 10: The price is below the floor of ₱4.4000 (IRR 4a)."]),
        ("5", "999.999", ["Hour 10: The quantity is under the minimum of 1,000 kW (IRR 5c)."]),
        ("5", "5000.001", ["Hour 10: The quantity is over the Maximum Bid Allowed of 5,000 kW (IRR 5c)."]),
    ],
)
def test_the_floor_the_minimum_and_the_mba_include_their_own_value(bidder, price, kw, reasons):
    received = bid(bidder, price=price, kw=kw)

    assert (received.status, received.reasons) == ("refused" if reasons else "standing", reasons)


def test_a_bid_may_be_seven_calendar_days_ahead_and_one_further_learns_nothing_of_the_floor(bidder):
    assert bid(bidder, now=at(DELIVERY - 7 * DAY)).status == "standing"
    too_early = bid(bidder, price="1", now=at(DELIVERY - 7 * DAY) - INSTANT)
    assert too_early.reasons == ["3 Jun 2026 is more than 7 days ahead (IRR 5b)."]


def test_seven_dates_are_open_until_ten_and_six_after():
    assert open_dates(CUT_OFF) == [DELIVERY + days * DAY for days in range(7)]
    assert open_dates(CUT_OFF + INSTANT) == [DELIVERY + days * DAY for days in range(1, 7)]


def test_one_bad_hour_refuses_the_whole_bid_with_every_reason_and_the_earlier_bid_stands(bidder):
    earlier = bid(bidder)
    figures = [(1, 5, 2000), (2, 4, 2000), (3, 4, 500)]
    hours = [BidHour(hour, Decimal(price), Decimal(kw)) for hour, price, kw in figures]

    refused = submit_bid(bidder=bidder, delivery_date=DELIVERY, hours=hours, now=CUT_OFF)

    assert [reason.split(":")[0] for reason in refused.reasons] == ["Hours 2–3", "Hour 3"]
    assert standing_bid(bidder, DELIVERY) == earlier


def test_an_hour_with_no_floor_is_refused(bidder, grid):
    publish_bulletin(grid, DELIVERY - DAY, hours=[10])

    assert bid(bidder, [10, 11], day=DELIVERY - DAY).reasons == ["Hour 11: No floor price is published (IRR 4a)."]


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"from_date": DELIVERY, "to_date": DELIVERY}, "standing"),
        ({"terminated_from": DELIVERY + DAY}, "standing"),
        ({"from_date": DELIVERY + DAY}, "refused"),
        ({"to_date": DELIVERY - DAY}, "refused"),
        ({"terminated_from": DELIVERY}, "refused"),
    ],
)
def test_the_agreement_must_be_in_force_on_the_delivery_date(bidder, change, status):
    bidder.agreements.update(**change)

    assert bid(bidder).status == status


def test_a_delinquent_bidder_may_cancel_but_not_bid_until_it_is_reinstated(bidder):
    Bar.objects.create(participant=bidder, market="EODPS", reason="Unpaid", from_at=START, lifted_at=CUT_OFF)

    assert "delinquent" in bid(bidder, now=CUT_OFF - INSTANT).reasons[0]
    assert bid(bidder, (), now=CUT_OFF - INSTANT).status == "cancellation"
    assert bid(bidder, now=CUT_OFF).status == "standing"


def test_a_cancellation_is_never_refused(bidder):
    assert bid(bidder, (), day=date(2027, 6, 1), now=START).status == "cancellation"


def test_a_bid_stands_until_it_is_superseded_cancelled_or_counted(bidder):
    sent = [bid(bidder, hours, now=START + n * SECOND) for n, hours in enumerate([[1, 2], [3], [], [4]])]

    assert statuses(*sent) == ["superseded", "cancelled", "cancellation", "standing"]
    assert statuses(sent[-1], now=CUT_OFF + INSTANT) == ["counted"]


def test_lateness_comes_before_any_other_verdict_and_leaves_the_earlier_bid_standing(bidder):
    earlier = bid(bidder)
    late = [bid(bidder, price="1", now=CUT_OFF + SECOND), bid(bidder, (), now=CUT_OFF + SECOND)]

    assert statuses(earlier, *late, now=CUT_OFF + SECOND) == ["counted", "late", "late"]


def test_a_fax_takes_its_place_by_when_it_came_and_not_by_when_it_was_keyed_in(bidder):
    online = bid(bidder, now=FAX_CUT_OFF)
    fax = bid(bidder, kw=4000, channel="fax", received_at=FAX_CUT_OFF - SECOND, now=CUT_OFF)

    assert statuses(fax, online) == ["superseded", "standing"]


def test_nothing_joins_an_auction_that_has_closed(bidder):
    assert bid(bidder, channel="fax", received_at=FAX_CUT_OFF, now=CUT_OFF + INSTANT).status == "late"
    clear_auction(delivery_date=DELIVERY, now=CUT_OFF)
    assert bid(bidder, now=CUT_OFF - SECOND).status == "late"


def test_a_form_sent_again_gets_its_first_receipt_even_after_the_cut_off_unless_it_changed(bidder):
    first = bid(bidder, form_key="key", now=CUT_OFF)

    assert bid(bidder, form_key="key", now=CUT_OFF + SECOND) == first
    assert bid(bidder, form_key="key", now=CUT_OFF + SECOND, kw=4000).status == "late"
    assert bid(make_bidder("GLASS"), form_key="key") != first


@pytest.mark.parametrize("options", [{"hours": [25]}, {"hours": [1, 1]}, {"price": "5.00001"}, {"kw": "1e12"}])
def test_what_cannot_be_written_down_as_a_bid_gets_no_receipt(bidder, options):
    with pytest.raises(RefusedError):
        bid(bidder, **options)
    assert not Bid.objects.exists()


@pytest.mark.parametrize("model", [Bid, Auction, Clearing, Outcome])
def test_the_database_refuses_to_change_or_delete_a_bid_or_a_result(bidder, model):
    bid(bidder)
    clear_auction(delivery_date=DELIVERY, now=CUT_OFF)
    rows = model.objects.filter(pk=model.objects.first().pk)

    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        rows.update(delivery_date=DELIVERY + DAY)
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        rows._raw_delete("default")

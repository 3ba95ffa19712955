"""Ruling E5, by worked example and by its properties."""

from datetime import timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accounts.models import Bar
from bidding.models import Clearing, Outcome
from bidding.rules.auction import Award, Offer, clear_hour
from bidding.services.auction import clear_auction
from core import dated
from core.errors import RefusedError
from core.hours import DAY
from tests.support.market import CUT_OFF, DELIVERY, SECOND, START, bid, make_bidder, make_grid, publish_bulletin


def offer(code, price, kw, second=0):
    return Offer(code, Decimal(price), Decimal(kw), START + second * SECOND)


def cleared(*offers, **options):
    hour = clear_hour(offers, capacity_kw=Decimal(8000), **options)
    return {each.code: award for each, award in hour.stack}, hour.day_ahead_price


def outcomes(now=CUT_OFF):
    clear_auction(delivery_date=DELIVERY, now=now)
    return {
        (code, hour): (reason, price)
        for code, hour, reason, price in Outcome.objects.values_list(
            "participant__code", "hour", "reason", "day_ahead_price"
        )
    }


def test_winners_pay_the_lowest_accepted_price_and_an_exact_fit_wins():
    assert cleared(offer("A", 7, 5000), offer("B", 6, 3000)) == ({"A": "awarded", "B": "awarded"}, 6)
    assert cleared(offer("A", 7, 5000), offer("B", 6, "3000.001")) == ({"A": "awarded", "B": "did_not_fit"}, 7)


def test_at_equal_price_the_earlier_receipt_wins_whatever_the_quantity_and_then_the_code():
    assert cleared(offer("A", 6, 7000, 1), offer("B", 6, 2000))[0] == {"B": "awarded", "A": "did_not_fit"}
    assert cleared(offer("B", 6, 5000), offer("A", 6, 5000))[0] == {"A": "awarded", "B": "did_not_fit"}


def test_a_bid_over_the_whole_capacity_is_passed_over_without_stopping():
    assert cleared(offer("A", 9, "8000.001"), offer("B", 5, 8000)) == ({"A": "over_capacity", "B": "awarded"}, 5)


def test_with_no_winner_the_hour_has_no_price():
    assert cleared() == ({}, None)
    assert cleared(offer("A", 9, 9000)) == ({"A": "over_capacity"}, None)


@pytest.mark.parametrize(
    ("skip_from", "third", "price"), [(DELIVERY + DAY, ("after_stop", None), 7), (DELIVERY, ("awarded", 5), 5)]
)
def test_the_setting_on_the_delivery_date_says_whether_awarding_stops_or_skips(bulletin, skip_from, third, price):
    dated.set_value(name="auction_when_full", from_date=skip_from, value="skip", now=START)
    for code, bid_price, kw in [("A", "7", 5000), ("B", "6", 4000), ("C", "5", 3000)]:
        bid(make_bidder(code), price=bid_price, kw=kw)

    assert outcomes() == {("A", 10): ("awarded", price), ("B", 10): ("did_not_fit", None), ("C", 10): third}


def test_only_the_standing_bid_takes_part_and_superseding_gives_up_its_place(bulletin, bidder, rival):
    bid(bidder, [9, 10], kw=5000, now=START)
    bid(rival, kw=5000, now=START + SECOND)
    bid(bidder, kw=5000, now=START + 2 * SECOND)
    bid(gone := make_bidder("GONE"), price="9")
    bid(gone, (), now=CUT_OFF)

    assert outcomes() == {("CEMENT", 10): ("awarded", 5), ("STEEL", 10): ("did_not_fit", None)}


def test_a_fax_keyed_in_later_keeps_the_place_of_its_own_time(bulletin, bidder, rival):
    bid(rival, kw=5000, now=START + SECOND)
    bid(bidder, kw=5000, channel="fax", received_at=START, now=CUT_OFF)

    assert outcomes() == {("STEEL", 10): ("awarded", 5), ("CEMENT", 10): ("did_not_fit", None)}


def test_each_grid_clears_alone(bulletin, bidder):
    publish_bulletin(visayas := make_grid("VIS", "Visayas"))
    bid(bidder, price="5", kw=5000)
    bid(make_bidder("SUGAR", grid=visayas), price="9", kw=5000)

    assert outcomes() == {("STEEL", 10): ("awarded", 5), ("SUGAR", 10): ("awarded", 9)}


def test_a_floor_that_rose_or_went_while_indicative_costs_only_its_own_hour(bulletin, grid, bidder, rival):
    bid(bidder, [10, 11], price="5.50", now=START)
    bid(rival, price="5.4999", now=START)
    publish_bulletin(grid, marginal_cost="4.75", hours=[10], now=START + SECOND)

    assert outcomes() == {
        ("STEEL", 10): ("awarded", Decimal("5.50")),
        ("STEEL", 11): ("no_floor", None),
        ("CEMENT", 10): ("below_floor", None),
    }


@pytest.mark.parametrize(
    ("change", "reason"), [({"facility_limit_kw": 4999}, "over_mba"), ({"terminated_from": DELIVERY}, "no_agreement")]
)
def test_the_agreement_is_checked_again_and_a_failed_bid_takes_no_capacity(bulletin, bidder, rival, change, reason):
    bid(bidder, price="9", kw=5000)
    bid(rival, kw=5000)
    bidder.agreements.update(**change)

    assert outcomes() == {("STEEL", 10): (reason, None), ("CEMENT", 10): ("awarded", 5)}


@pytest.mark.parametrize(("barred_at", "reason"), [(CUT_OFF, "delinquent"), (CUT_OFF + SECOND, "awarded")])
def test_delinquency_is_judged_at_the_cut_off_however_late_the_auction_runs(bulletin, bidder, barred_at, reason):
    bid(bidder)
    Bar.objects.create(participant=bidder, market="EODPS", reason="Unpaid", from_at=barred_at)

    assert outcomes(now=CUT_OFF + timedelta(hours=5))["STEEL", 10][0] == reason


def test_an_auction_cannot_run_early_and_changes_nothing_when_run_twice(bulletin, bidder):
    bid(bidder)
    with pytest.raises(RefusedError, match="sealed until"):
        clear_auction(delivery_date=DELIVERY, now=CUT_OFF - SECOND)

    assert outcomes() == outcomes(now=CUT_OFF + DAY) == {("STEEL", 10): ("awarded", 5)}
    assert Clearing.objects.count() == 24


FIGURES = st.lists(st.tuples(st.integers(4, 7), st.integers(1, 9), st.integers(0, 2)), max_size=9)


@given(figures=FIGURES, capacity=st.integers(0, 20), stop=st.booleans(), random=st.randoms())
def test_any_hour_is_cleared_whole_within_capacity_and_in_merit_order(figures, capacity, stop, random):
    offers = [offer(f"B{n}", price, mw * 1000, second) for n, (price, mw, second) in enumerate(figures)]
    options = {"capacity_kw": Decimal(capacity * 1000), "stop_when_full": stop}

    hour = clear_hour(offers, **options)

    winners = [each for each, award in hour.stack if award == Award.AWARDED]
    losers = [each for each in offers if each not in winners and each.kw <= capacity * 1000]
    assert sorted(each for each, _ in hour.stack) == offers
    assert hour == clear_hour(random.sample(offers, len(offers)), **options)
    assert hour.awarded_kw == sum(each.kw for each in winners) <= capacity * 1000
    assert hour.day_ahead_price == min((each.php_per_kwh for each in winners), default=None)
    losers.sort(key=merit)
    for loser in losers[:1] if stop else losers:
        ahead = [each for each in winners if merit(each) < merit(loser)]
        assert sum(each.kw for each in ahead) + loser.kw > capacity * 1000
        assert ahead == winners or not stop


def merit(each):
    return -each.php_per_kwh, each.received_at, each.code

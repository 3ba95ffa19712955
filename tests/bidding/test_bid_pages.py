"""The bid form and its receipts, without JavaScript."""

import uuid

import pytest
from pytest_django.asserts import assertContains, assertNotContains, assertRedirects

from bidding.models import Bid
from bidding.selectors.bids import standing_bid
from bidding.services.auction import clear_auction
from core.hours import DAY, at
from tests.support.market import CUT_OFF, DELIVERY, SECOND, START, bid, make_user, pay, publish_bulletin

FORM = "/bid/?date=2026-06-03"
CHECK = "/bid/check/?date=2026-06-03"
CANCEL = "/bid/cancel/?date=2026-06-03"


@pytest.fixture(autouse=True)
def signed_in(client, trader, bulletin, set_clock):
    set_clock(CUT_OFF - 600 * SECOND)
    client.force_login(trader)


def typed(**fields):
    return {"form_key": uuid.uuid4(), "price_10": "5.20", "kw_10": "3,000"} | fields


def rows(response):
    return {
        row.hour: (row.price_text, row.kw_text) for row in response.context["rows"] if row.price_text or row.kw_text
    }


def test_the_form_opens_on_the_first_open_date_with_the_bid_that_stands(client, bidder, set_clock):
    bid(bidder)

    assert rows(client.get("/bid/")) == {10: ("5.00", "3000")}
    set_clock(CUT_OFF + SECOND)
    assertContains(client.get("/bid/"), "Bid for Thu 4 Jun")


def test_a_double_click_makes_one_bid_and_one_receipt(client, trader):
    form = typed(price_11="0", kw_11="-")

    first, second = client.post(FORM, form), client.post(FORM, form)

    sent = Bid.objects.get()
    assert first.url == second.url == f"/bids/{sent.receipt}/"
    assert (sent.lines, sent.recorded_by) == ([[10, "5.2", "3000"]], trader)
    assertContains(client.get(first.url), "This bid stands.")
    assertContains(client.get(first.url), f"09:50:{sent.received_at:%S.%f}")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"price_10": "", "kw_10": ""}, "at least one hour"),
        ({"price_10": "0", "kw_10": "0"}, "at least one hour"),
        ({"price_11": "5"}, "Give the kW too."),
        ({"kw_11": "2000"}, "Give the price too."),
        ({"price_10": "5,20"}, "Use a point for decimals"),
        ({"price_10": '"><b>'}, "&quot;&gt;&lt;b&gt;"),
        ({"price_10": "5.00001"}, "at most 4 decimals"),
        ({"kw_10": "1e14"}, "too large"),
        ({"also": "soon"}, "valid choice"),
        ({"form_key": ""}, "arrived incomplete"),
    ],
)
def test_a_form_that_is_no_bid_comes_back_as_typed_and_cancels_nothing(client, bidder, fields, message):
    earlier, form = bid(bidder), typed(price_1="", kw_1=" ", **fields)

    response = client.post(FORM, form)

    assertContains(response, message, status_code=422)
    assertContains(response, "Nothing was sent.", status_code=422)
    assert rows(response).get(10, ("", "")) == (form["price_10"], form["kw_10"])
    assert Bid.objects.get() == earlier


def test_a_bid_that_breaks_a_rule_gets_a_receipt_that_reopens_it(client, bidder):
    earlier = bid(bidder)

    receipt = client.post(FORM, typed(price_10="4.39"), follow=True)

    assertContains(receipt, "below the floor of ₱4.4000")
    assertContains(receipt, f"/bids/{earlier.receipt}/")
    link = f"{FORM}&from={receipt.context['bid'].receipt}"
    assertContains(receipt, link.replace("&", "&amp;"))
    assert rows(client.get(link)) == {10: ("4.39", "3000")}


def test_a_form_sent_after_the_cut_off_is_late_for_its_own_date_and_reopens_for_the_next(client, set_clock):
    set_clock(CUT_OFF + SECOND)

    receipt = client.post(FORM, typed(), follow=True)

    assertContains(receipt, "This bid was late")
    assertContains(receipt, "Use for Thu 4 Jun")
    assert Bid.objects.get().delivery_date == DELIVERY


def test_several_days_get_a_receipt_each_nearest_first(client, grid):
    publish_bulletin(grid, DELIVERY + DAY)
    form = typed(also=["2026-06-05", "2026-06-03"])

    client.post("/bid/?date=2026-06-04", form)
    receipts = client.post("/bid/?date=2026-06-04", form, follow=True)

    sent = [(each.delivery_date.day, each.verdict) for each in Bid.objects.order_by("received_at")]
    assert sent == [(3, "accepted"), (4, "accepted"), (5, "refused")]
    assertContains(receipts, "1 of 3 was not accepted.")


def test_check_and_copy_send_nothing(client, bidder, grid):
    publish_bulletin(grid, DELIVERY - DAY)
    yesterday = bid(bidder, [7], day=DELIVERY - DAY)

    assertContains(client.post(FORM, typed(check="", kw_10="5001")), "Over your MBA.")
    assert rows(client.post(FORM, typed(copy="", copy_from=yesterday.receipt))) == {7: ("5.00", "3000")}
    assert Bid.objects.get() == yesterday


def test_cancelling_gets_one_receipt_and_leaves_nothing_standing(client, bidder):
    bid(bidder)
    form = {"form_key": uuid.uuid4()}

    client.post(CANCEL, form)

    assertContains(client.post(CANCEL, form, follow=True), "No bid for 3 Jun 2026")
    assert standing_bid(bidder, DELIVERY) is None
    assert [each.label for each in client.get("/bids/").context["receipts"]] == ["Cancellation", "Cancelled"]


def test_the_live_check_answers_with_notes_and_never_with_inputs(client):
    response = client.post(CHECK, typed(price_11="4.39", kw_11="999"))

    assertContains(response, "Below the floor. Under 1,000 kW.")
    assertNotContains(response, "<input")
    assert not Bid.objects.exists()


def test_the_cost_is_set_against_credit_net_of_unbilled_awards_and_earlier_bids(client, bidder, grid):
    for day in (DELIVERY - DAY, DELIVERY + DAY):
        publish_bulletin(grid, day)
    pay(bidder, 40_000)
    bid(bidder, day=DELIVERY - DAY)
    clear_auction(delivery_date=DELIVERY - DAY, now=CUT_OFF - DAY)
    bid(bidder, kw=2000)

    figures = client.post("/bid/check/?date=2026-06-04", typed()).context

    assert [figures[name] for name in ("credit", "earlier_cost", "most_cost", "shortfall")] == [
        25000,
        10000,
        15600,
        600,
    ]


def test_no_page_gives_away_a_floor_beyond_the_seven_days(client, set_clock):
    set_clock(at(DELIVERY - 8 * DAY, 12))

    assertRedirects(client.get(FORM), "/bid/")
    for response in (
        client.post(CHECK, typed(price_10="1")),
        client.post(FORM, typed(price_10="1", check="")),
        client.post(FORM, typed(price_10="1"), follow=True),
        client.get("/floors/"),
        client.get("/results/?date=2026-06-03"),
    ):
        assertNotContains(response, "4.4000")
        assertNotContains(response, "Below the floor")


def test_a_viewer_reads_receipts_but_cannot_bid_or_cancel(client, bidder):
    sent = bid(bidder, now=START)
    client.force_login(make_user("viewer", "viewer", participant=bidder))

    assertNotContains(client.get(f"/bids/{sent.receipt}/"), "Cancel bid")
    assert [client.post(url, typed()).status_code for url in (FORM, CANCEL)] == [403, 403]

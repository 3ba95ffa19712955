"""What keeps the auction and a bid quick, held by counting queries."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import Notice
from benchmarks.eodps_market import CUT_OFF_AT, DELIVERY, build_eodps, place_bids
from bidding.models import Bid, Outcome
from bidding.services.auction import clear_auction
from core.models import TrailEntry
from settlement.eodps.services.funding import warn_of_shortfalls
from tests.support.market import CUT_OFF, SECOND


def test_the_auction_and_its_warnings_make_fewer_queries_than_there_are_bidders(db, django_assert_max_num_queries):
    place_bids(build_eodps(30))

    with django_assert_max_num_queries(20):
        clear_auction(delivery_date=DELIVERY, now=CUT_OFF_AT)
    with django_assert_max_num_queries(12):
        warn_of_shortfalls(DELIVERY, now=CUT_OFF_AT)

    assert Outcome.objects.count() == 30 * 24
    assert Notice.objects.count() == 3


@pytest.mark.usefixtures("bulletin")
@pytest.mark.parametrize(("headers", "most"), [({}, 11 + 6), ({"Prefer": "return=representation"}, 11 + 2)])
def test_a_bid_and_its_receipt_take_few_queries(client, trader, set_clock, headers, most):
    set_clock(CUT_OFF - timedelta(minutes=1))
    client.force_login(trader)
    typed = {f"{name}_{hour}": text for hour in range(1, 25) for name, text in (("price", "5.25"), ("kw", "3000"))}

    with CaptureQueriesContext(connection) as queries:
        page = client.post(f"/bid/?date={DELIVERY}", typed | {"form_key": "0" * 32}, follow=True, headers=headers)
    made = [each["sql"] for each in queries if "SAVEPOINT" not in each["sql"]]

    assert len(made) <= most, made
    assert TrailEntry.objects.filter(action="Bid added", sealed_until__gt=CUT_OFF - SECOND).count() == 1
    assert str(Bid.objects.get().receipt) in page.text
    assert page.text.count('<td class="num">5.2500</td><td class="num">3,000</td><td class="num">₱15,750.00</td>') == 24


@pytest.mark.usefixtures("bulletin")
@pytest.mark.parametrize(
    ("price", "seconds_left", "words"),
    [("5.25", 50, "This bid stands."), ("1", 50, "refused whole"), ("5.25", -10, "was late")],
)
def test_the_receipt_in_the_posts_answer_is_the_one_at_its_address(
    client, trader, set_clock, price, seconds_left, words
):
    def content(page):
        return page.text.partition('<div class="callout')[2].partition('<div class="card-foot')[0]

    set_clock(CUT_OFF - seconds_left * SECOND)
    client.force_login(trader)
    typed = {"price_1": price, "kw_1": "3,000.50", "form_key": "0" * 32}

    for _ in range(2):
        answer = client.post(f"/bid/?date={DELIVERY}", typed, headers={"Prefer": "return=representation"})

        assert answer.status_code == 201
        assert words in content(answer)
        assert content(answer) == content(client.get(answer["Location"]))
    assert Bid.objects.get().receipt_digest in content(answer)

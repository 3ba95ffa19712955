"""Bids through the API: the same rules and time lock as the pages, and safe to send again."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from threading import Barrier

import pytest
from django.db import connection

from api.models import Token
from api.services.usage import MOST_REQUESTS
from bidding.models import Bid
from tests.support.api import System, bid_body, faults
from tests.support.market import CUT_OFF, DELIVERY, SECOND, bid, make_user, run_duties

CANCELLATION = {"delivery_date": str(DELIVERY)}


@pytest.fixture
def system(set_clock, bulletin, bidder):
    set_clock(CUT_OFF - 600 * SECOND)
    return System(bidder)


def test_a_day_from_floors_to_awards(system, set_clock, rival):
    (offer,) = system.items("floors", from_date=DELIVERY, to_date=DELIVERY)
    sent = [
        system.post("bids", bid_body([9])),
        system.post("cancellations", CANCELLATION),
        system.post("bids", bid_body([11, 10], price="5.1234", kw="3000.5")),
        system.post("bids", bid_body(price="4.3999")),
    ]
    bid(rival, [11], price="6", kw=5000)
    set_clock(CUT_OFF + SECOND)
    sent.append(system.post("cancellations", CANCELLATION))
    run_duties(CUT_OFF + SECOND)
    counted = sent[2].json()

    assert offer["hours"][9] == {"hour": 10, "floor_php_per_kwh": "4.4000", "capacity_kw": "8000"}
    assert offer["cut_off_at"] == counted["cut_off_at"] == "2026-06-02T10:00:00+08:00"
    assert {each.status_code for each in sent} == {201}
    assert [each.json()["verdict"] for each in sent] == ["accepted", "cancellation", "accepted", "refused", "late"]
    assert sent[3].json()["reasons"] == ["Hour 10: The price is below the floor of ₱4.4000 (IRR 4a)."]
    assert counted["hours"][0] == {"hour": 10, "php_per_kwh": "5.1234", "kw": "3000.5"}
    statuses = [each["status"] for each in system.items("receipts")]
    assert statuses == ["cancelled", "cancellation", "counted", "refused", "late"]
    assert system.items("bids") == [system.get(f"receipts/{counted['id']}").json()] == [counted | {"status": "counted"}]
    assert system.items("awards") == [
        {"participant": "STEEL", "delivery_date": "2026-06-03", "hour": 10, "kw": "3000.5", "day_ahead_price": "5.1234"}
    ]
    proof, links = system.get(f"receipts/{counted['id']}/proof").json(), system.items(f"chains/{DELIVERY}")
    assert sha256(counted["text"].encode()).hexdigest() == counted["digest"] == links[proof["position"] - 1]["digest"]
    assert (proof["head"], proof["fault"]) == (links[proof["length"] - 1]["value"], "")
    results = [(each["outcome"], each["contract_price"]) for each in system.items("results")]
    assert results == [("awarded", "15372.7617"), ("did_not_fit", "0.00")]


def test_a_repeat_gives_the_first_receipt_even_after_a_later_bid_and_the_cut_off(system, set_clock, bidder):
    first = system.post("bids", bid_body([10, 11]), key="one")
    system.post("bids", bid_body([12]), key="two")
    set_clock(CUT_OFF + SECOND)

    again = system.post("bids", bid_body([11, 10], price="5.0000"), key="one")

    assert (again.status_code, again.json()) == (200, first.json() | {"status": "superseded"})
    for path, body in (("bids", bid_body([10, 11], kw="3001")), ("cancellations", CANCELLATION)):
        status, causes = faults(system.post(path, body, key="one"))
        assert status == 409
        assert first.json()["id"] in causes["header.Idempotency-Key"]
    assert Bid.objects.count() == 2
    assert System(bidder).post("bids", bid_body(), key="one").status_code == 201


def test_repeats_at_one_instant_make_one_bid_and_share_one_limit(transactional_db, system, monkeypatch):
    monkeypatch.setitem(MOST_REQUESTS, Token.Scope.ACT, 6)
    system.get("me")
    together = Barrier(8)

    def send(_):
        connection.ensure_connection()
        together.wait()
        try:
            return system.post("bids", bid_body(), key="one")
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(send, range(8)))

    assert Counter(each.status_code for each in answers) == {201: 1, 200: 5, 429: 2}
    assert {each.json()["id"] for each in answers if each.status_code != 429} == {str(Bid.objects.get().receipt)}


def test_no_other_token_can_tell_that_there_is_a_sealed_bid(system, set_clock, embedded, utility):
    host, paper = System(utility), System(embedded)
    paths = ["bids", "receipts", "awards", "results", "notices", "floors", "balances"]
    before = [[each.items(path) for path in paths] for each in (system, host)]

    receipt = paper.post("bids", bid_body()).json()["id"]

    assert [[each.items(path) for path in paths] for each in (system, host)] == before
    assert [each.get(f"receipts/{receipt}").status_code for each in (system, host, paper)] == [404, 404, 200]
    assert [paper.get(path).status_code for path in (f"receipts/{receipt}/proof", f"chains/{DELIVERY}")] == [404, 404]
    assert faults(host.post("bids", bid_body()))[0] == 403
    run_duties(CUT_OFF + SECOND)
    assert [len(each.items("awards", participant="paper")) for each in (system, host, paper)] == [0, 1, 1]


def test_a_token_reads_no_sealed_bid_that_its_maker_may_not(system, set_clock, bidder):
    receipt = system.post("bids", bid_body()).json()["id"]
    let_in_at = CUT_OFF - 60 * SECOND
    newcomer = make_user("newcomer", "participant_admin", participant=bidder, let_in_at=let_in_at)
    theirs = System(bidder, by=newcomer, now=let_in_at)

    assert (theirs.items("bids"), theirs.items("receipts")) == ([], [])
    assert theirs.get(f"receipts/{receipt}").status_code == 404
    set_clock(CUT_OFF + SECOND)
    assert [each["id"] for each in theirs.items("bids")] == [receipt]


def test_what_cannot_be_read_as_a_bid_is_named_and_uses_up_no_key(system, bidder):
    text = json.dumps(bid_body())
    wrong = [
        (bid_body(price=5.25), 422, "body.hours[0].php_per_kwh", "in quotes"),
        (bid_body(price="5.00001"), 422, "body.hours[0].php_per_kwh", "4 decimals"),
        (bid_body(kw="NaN"), 422, "body.hours[0].kw", "3 decimals"),
        (bid_body([1, 25]), 422, "body.hours[1].hour", "24"),
        (bid_body([3, 3]), 422, "body.hours", "Hour 3 is given more than once"),
        (bid_body([]), 422, "body.hours", "at least 1"),
        (bid_body(day="0001-01-01"), 422, "body.delivery_date", "1990 to 2199"),
        (bid_body() | {"participant": "CEMENT"}, 422, "body.participant", "no such field"),
        ("[]", 422, "body", "JSON object"),
        ("", 422, "body", "required"),
        (text[:-1], 400, "body", "line 1 column"),
        (text.replace('"kw"', '"kw": "1", "kw"'), 400, "body", "'kw' is given twice"),
        (" " * 3_000_000, 413, "body", "too large"),
    ]

    for body, status, place, cause in wrong:
        found = faults(system.post("bids", body, key="one"))
        assert (found[0], list(found[1])) == (status, [place])
        assert cause in found[1][place]
    assert list(faults(system.post("bids", bid_body(), key=""))[1]) == ["header.Idempotency-Key"]
    assert "can only read" in faults(System(bidder, "read").post("bids", bid_body()))[1]["header.Authorization"]
    assert not Bid.objects.exists()
    assert system.post("bids", bid_body(), key="one").status_code == 201


def test_pages_follow_one_another_while_more_arrives(system, bidder):
    sent = [str(bid(bidder, [hour], now=CUT_OFF - (10 - hour) * SECOND).receipt) for hour in (1, 2, 3)]

    first = system.get("receipts", limit=2, verdict="accepted").json()
    sent.append(str(bid(bidder, now=CUT_OFF).receipt))
    second = system.client.get(first["next"]).json()

    assert [each["id"] for each in first["items"] + second["items"]] == sent
    assert (first["count"], second["count"], second["next"]) == (3, 4, None)
    assert [each["id"] for each in system.items("receipts", since="2026-06-02T02:00:00Z")] == sent[3:]
    assert system.items("receipts", to_date="2026-06-02") == []
    for query in ({"since": "2026-06-02T10:00:00"}, {"limit": 0}, {"form_date": "2026-06-02"}):
        status, causes = faults(system.get("receipts", **query))
        assert (status, list(causes)) == (422, [f"query.{name}" for name in query])
    assert faults(system.get("receipts/"))[0] == 404
    assert faults(system.post("receipts", {})) == (405, {"method": "This address takes GET."})

"""Receipts' digests and the chain published at the cut-off."""

import re
import subprocess

from django.conf import settings
from django.db import connection
from django.urls import reverse

from bidding.models import Auction, Bid, Chain
from bidding.selectors.chains import proof_of
from core.hours import DAY
from operations.audit.engine import audit
from tests.support.damage import damaged, sql
from tests.support.market import CUT_OFF, DELIVERY, SECOND, bid, run_duties

UNALTERED = "is in the Bid Summary, unaltered"
AFTER = CUT_OFF + 60 * SECOND


def test_a_bidder_follows_the_manual_from_its_saved_receipt_to_the_public_head(
    client, set_clock, tmp_path, bulletin, bidder, rival, trader
):
    mine = bid(bidder, [9, 10], price="5.1234")
    others = [bid(rival), bid(rival, kw=1), bid(rival, []), bid(rival, channel="fax")]
    assert [each.verdict for each in others] == ["accepted", "refused", "cancellation", "late"]
    client.force_login(trader)
    saved = client.get(reverse("download_receipt", args=[mine.receipt])).getvalue()
    run_duties(CUT_OFF)
    late = bid(bidder, now=CUT_OFF + SECOND)
    set_clock(AFTER)
    client.force_login(trader)
    chain = client.get(reverse("download_chain"), {"date": DELIVERY}).getvalue()
    (tmp_path / "receipt.txt").write_bytes(saved)
    (tmp_path / f"bid-chain-{DELIVERY}.csv").write_bytes(chain)

    method = re.search(r"```sh\n(.*?)```", (settings.BASE_DIR / "docs/checking.md").read_text(), re.DOTALL)[1]
    printed = subprocess.run(["sh", "-c", method], cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    place, head = re.fullmatch(r"mine is link ([1-5])\nhead (\w{64})\n", printed).groups()
    assert b"hour 9: 3000.000 kW at 5.1234 PHP/kWh\n" in saved
    assert chain.decode().splitlines()[-1].split(",")[::3] == ["6", "after the head"]
    assert f"Link {place};" in (page := client.get(reverse("receipt", args=[mine.receipt])).text)
    assert UNALTERED in page
    assert "linked on after the head" in client.get(reverse("receipt", args=[late.receipt])).text
    assert client.get(reverse("download_receipt", args=[others[0].receipt])).status_code == 404
    client.logout()
    assert head in (public := client.get(reverse("bid_chains"), {"digest": f" {mine.digest.upper()} "}).text)
    assert UNALTERED in public
    assert "5.1234" not in public
    assert "64 characters" in client.get(reverse("bid_chains"), {"digest": "abc"}).text


def test_before_the_cut_off_a_receipt_and_the_public_page_are_the_same_whoever_else_bids(
    client, set_clock, bulletin, bidder, rival, trader
):
    mine = bid(bidder)
    set_clock(CUT_OFF - 60 * SECOND)
    client.force_login(trader)

    def proof_card():
        return client.get(reverse("receipt", args=[mine.receipt])).text.partition('id="proof"')[2].partition("</sec")[0]

    alone = proof_card()
    theirs = bid(rival)

    assert mine.digest in alone
    assert proof_card() == alone
    assert bid(bidder).salt != mine.salt
    assert "No published chain has this digest" in client.get(reverse("bid_chains"), {"digest": theirs.digest}).text
    assert client.get(reverse("download_chain"), {"date": DELIVERY}).status_code == 404


def test_a_bid_takes_no_lock_that_another_bidder_must_wait_for(bulletin, bidder, rival):
    def exclusive_locks():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT classid, objid FROM pg_locks "
                "WHERE locktype = 'advisory' AND mode = 'ExclusiveLock' AND pid = pg_backend_pid()"
            )
            return set(cursor.fetchall())

    before = exclusive_locks()
    bid(bidder)
    first = exclusive_locks() - before
    bid(rival)

    assert (len(first), len(exclusive_locks() - before)) == (1, 2)


def test_a_changed_bid_fails_the_bidders_own_check(client, set_clock, bulletin, bidder, trader):
    mine = bid(bidder)
    run_duties(CUT_OFF)
    set_clock(AFTER)
    client.force_login(trader)

    with damaged(lambda: Bid.objects.update(lines=[[10, "4.50", "3000"]])):
        assert "The check fails" in client.get(reverse("receipt", args=[mine.receipt])).text
        assert "The check fails" in client.get(reverse("bid_chains"), {"digest": mine.digest}).text


def test_a_date_with_no_bulletin_is_chained_too_and_then_takes_no_more(bidder):
    refused = bid(bidder)
    bid(bidder, day=DELIVERY + DAY, now=CUT_OFF)
    run_duties(AFTER)

    (chain,) = Chain.objects.all()
    assert (refused.verdict, chain.delivery_date, chain.length, Auction.objects.count()) == ("refused", DELIVERY, 1, 0)
    assert bid(bidder, [], now=CUT_OFF).verdict == "late"  # from a host whose clock lags
    assert chain.links.count() == 2


def test_bids_from_before_there_were_digests_get_their_own_salts_and_a_chain(bidder):
    for _ in range(2):
        sql(
            "INSERT INTO bidding_bid (receipt, participant_id, grid_id, delivery_date, channel, received_at, "
            "recorded_at, form_key, lines, verdict, reasons) "
            "VALUES (gen_random_uuid(), %s, %s, %s, 'online', %s, %s, '', '[]', 'cancellation', '[]')",
            *(bidder.pk, bidder.grid_id, DELIVERY, CUT_OFF, CUT_OFF),
        )
    Auction.objects.create(delivery_date=DELIVERY, cleared_at=CUT_OFF, when_full="stop")
    assert audit(only=["chains", "awards"]).findings == []

    run_duties(CUT_OFF + DAY)

    first, second = Bid.objects.all()
    proof = proof_of(first, now=CUT_OFF + DAY)
    assert first.salt != second.salt
    assert (proof.fault, proof.is_under_head, proof.link.digest) == ("", True, first.receipt_digest)

"""Until the cut-off, nobody but the bidder can tell a market with bids from one without (IRR 6a)."""

import logging
from decimal import Decimal

import django_rq
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from accounts.models import Attachment, Notice, Role
from bidding.fax import services as fax
from bidding.models import Bid
from bidding.rules.bids import BidHour
from core.hours import DAY
from operations.scheduler import dispatch
from tests.support.market import CUT_OFF, DELIVERY, SECOND, bid, make_user
from tests.support.routes import addresses, routes
from tests.support.staff import as_seen

FAXED_AT = CUT_OFF - 2 * DAY
PRICE, KW = "7.7713", 4321
QUERIES = (f"?date={DELIVERY}", f"?date={DELIVERY}&format=csv&q=STEEL")


@pytest.fixture
def outage(officer, bulletin, bidder, embedded, trader):
    return fax.declare_outage(started_at=FAXED_AT, cause="A cut cable", fax_number="0", by=officer, now=FAXED_AT)


def send_every_kind_of_bid(bidder, embedded, officer):
    fax.key_in(
        bidder=embedded,
        delivery_date=DELIVERY,
        hours=[BidHour(10, Decimal(PRICE), Decimal(KW))],
        received_at=FAXED_AT,
        scan=SimpleUploadedFile("fax.pdf", b"%PDF-1.4"),
        by=officer,
        now=FAXED_AT,
    )
    for seconds, hours, kw in ((40, [9], 2000), (30, [], 0), (20, [10], KW), (10, [10], 1)):
        bid(bidder, hours, price=PRICE, kw=kw, now=CUT_OFF - seconds * SECOND)


def every_address(*rows):
    ids = sorted({row.pk for row in rows})
    tokens = [
        Bid.objects.first().receipt,
        Bid.objects.last().receipt,
        Notice.objects.last().token,
        Attachment.objects.get().token,
    ]
    values = {"int": ids, "path": ids, "uuid": tokens, "day": [DELIVERY], "hour": [10], "layout": [0], "position": [1]}
    values |= {"str": ["bids"], "slug": ["pdf"]}
    for route in routes():
        yield from addresses(route, values) if "<" in route else (route + query for query in QUERIES)


@pytest.mark.parametrize("who", ["superuser", "host utility"])
def test_no_page_differs_by_whether_there_are_bids(client, who, outage, officer, bulletin, bidder, embedded, utility):
    user = officer if who == "superuser" else make_user("host", Role.PARTICIPANT_ADMIN, participant=utility)
    with transaction.atomic():
        send_every_kind_of_bid(bidder, embedded, officer)
        urls = list(every_address(bidder, embedded, bidder.grid, bulletin, outage, Bid.objects.last()))
        urls = [url for url in urls if user.is_staff or not url.startswith("/admin/")]
        with_bids = as_seen(client, user, urls, now=CUT_OFF)
        summaries = [url for url in urls if url.endswith(f"/bid-summary/?date={DELIVERY}")]
        unsealed = as_seen(client, user, summaries, now=CUT_OFF + SECOND)
        transaction.set_rollback(True)
    client.cookies.clear()
    without_bids = as_seen(client, user, urls, now=CUT_OFF)

    assert len(set(with_bids.values())) > 20
    assert [url for url in urls if with_bids[url] != without_bids[url]] == []
    assert any(PRICE in text for text in unsealed.values())


def test_no_job_or_log_tells_of_a_bid(
    valkey, outage, officer, bidder, embedded, caplog, django_capture_on_commit_callbacks
):
    caplog.set_level(logging.DEBUG)

    def jobs():
        valkey.flushdb()
        with django_capture_on_commit_callbacks(execute=True):
            dispatch(CUT_OFF)
        return [job.args for name in ("auction", "default") for job in django_rq.get_queue(name).jobs]

    before = jobs()
    send_every_kind_of_bid(bidder, embedded, officer)

    assert before
    assert jobs() == before
    assert PRICE not in caplog.text

"""Until the cut-off, nobody but the bidder can tell a market with bids from one without (IRR 6a)."""

import logging
import re
from decimal import Decimal
from urllib.parse import urlencode
from uuid import uuid4

import django_rq
import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from accounts.models import Attachment, Notice
from bidding.fax import services as fax
from bidding.models import Bid
from bidding.rules.bids import BidHour, cut_off_at
from core.hours import DAY
from core.models import Upload
from operations.scheduler import dispatch
from tests.support.everything import NOW, OPEN_DATE, everything
from tests.support.market import CUT_OFF, DELIVERY, SECOND, bid, make_user
from tests.support.routes import addresses, routes
from tests.support.staff import ONE_TIME_VALUE
from tests.support.visitor import WRITE, Visitor, quick_visits
from tests.support.who_may import WHO_MAY

PRICE, KW = "7.7713", 4321
# These files are made when first asked for, and a PDF then gets a random verification code.
PRINTED_ONCE = re.compile(r"}/(pdf|xlsx)/$|/(payments/receipts|advices)/")


def send_every_kind_of_bid(bidder, embedded, officer, day):
    faxed_at = cut_off_at(day) - 2 * DAY
    fax.key_in(
        bidder=embedded,
        delivery_date=day,
        hours=[BidHour(10, Decimal(PRICE), Decimal(KW))],
        received_at=faxed_at,
        scan=SimpleUploadedFile("fax.pdf", b"%PDF-1.4"),
        by=officer,
        now=faxed_at,
    )
    for seconds, hours, kw in ((40, [9], 2000), (30, [], 0), (20, [10], KW), (10, [10], 1)):
        bid(bidder, hours, price=PRICE, kw=kw, day=day, now=cut_off_at(day) - seconds * SECOND)


def bid_and_fetch_the_receipts(market, client, sessions):
    """Return the rows that this seals. The officer keys a fax and imports a file, and the bidders use the portal."""
    send_every_kind_of_bid(market.stranger, market.embedded, market.officer, OPEN_DATE)
    scan, faxed = Attachment.objects.latest("id"), Bid.objects.get(participant=market.embedded)
    client.cookies = sessions["administrator"]
    bids_file = SimpleUploadedFile("bids.csv", b"participant\nPAPER")
    assert client.post("/admin/imports/new/", {"chosen": bids_file}).status_code == 302
    client.cookies = sessions["embedded"]
    for address in (scan.get_absolute_url(), f"/bids/{faxed.receipt}/text/"):
        assert client.get(address).getvalue()
    assert client.post(f"/bid/cancel/?date={OPEN_DATE}", {"form_key": uuid4()}).status_code == 302
    return {
        "bid": Bid.objects.latest("id"),
        "attachment": scan,
        "notice": Notice.objects.get(kind="fax_receipt"),
        "upload": Upload.objects.latest("id"),
    }


def every_address(market, sealed):
    """Each row of the table of routes, aimed at the bidders and the open date; and each route with each sealed key."""
    aimed = vars(market) | sealed | {"bulletin": market.open_bulletin, "upload": market.upload}
    found = {
        address.format(**aimed | {"owner": bidder}).replace(str(DELIVERY), str(OPEN_DATE))
        for address in WHO_MAY
        for bidder in (market.stranger, market.embedded)
        if "export/xlsx" not in address  # its rows are those of the CSV
    }
    tokens = [sealed["bid"].receipt, sealed["attachment"].token, sealed["notice"].token]
    values = {"int": [sealed["bid"].pk], "path": [sealed["bid"].pk], "uuid": tokens, "slug": ["pdf"], "str": ["bids"]}
    for route in routes():
        if "<" in route and "(" not in route:
            found.update(addresses(route, values | {"day": [OPEN_DATE], "": [*tokens, OPEN_DATE]}))
    return sorted(found)


def visit(visitor, address):
    """Yield the answer, and then another for each set of the parameters that the view looked for."""
    yield (visitor, address), (answer := visitor.ask(address))
    query = {}
    for name, value in (("date", OPEN_DATE), ("q", "PAPER"), ("format", "csv")):
        if name in answer.looked_for and f"{name}=" not in address:
            query[name] = value
            fuller = f"{address}{'&' if '?' in address else '?'}{urlencode(query)}"
            yield (visitor, fuller), visitor.ask(fuller)


def as_text(answer):
    return answer.status, ONE_TIME_VALUE.sub("", answer.text)


@pytest.fixture
def clock():
    with time_machine.travel(NOW.timestamp(), tick=False) as traveller:
        yield traveller


def test_no_page_differs_by_whether_there_are_bids(db, client, clock):
    market = everything()
    with quick_visits():
        # OWNER is both the host utility of one bidder and the rival of the other.
        superuser, host = (
            Visitor(market.second),
            Visitor(market.users["participant_admin"], token=market.api_tokens["participant_admin"]),
        )
        senders = {"administrator": market.officer, "embedded": make_user("paper", participant=market.embedded)}
        sessions = {name: Visitor(user).cookies for name, user in senders.items()}
        for address in filter(PRINTED_ONCE.search, WHO_MAY):
            superuser.ask(address.format(**vars(market)), undo=False)
        with transaction.atomic():
            with CaptureQueriesContext(connection) as bidding:
                sealed = bid_and_fetch_the_receipts(market, client, sessions)
            with_bids = {
                key: answer
                for address in every_address(market, sealed)
                for visitor in ([superuser] if address.startswith("/admin/") else [superuser, host])
                for key, answer in visit(visitor, address)
            }
            clock.shift(SECOND)
            summary, trail = (
                superuser.ask(f"/admin/{page}/?date={OPEN_DATE}").text for page in ("bid-summary", "trail")
            )
            clock.shift(-SECOND)
            transaction.set_rollback(True)
        # A page that read no table to which the bidding wrote cannot differ, and is not asked for again.
        written = {found[1] for query in bidding if (found := WRITE.match(query["sql"]))}
        suspects = {key: answer for key, answer in with_bids.items() if answer.tables & written}
        differing = [key[1] for key, answer in suspects.items() if as_text(key[0].ask(key[1])) != as_text(answer)]

    assert not differing, "\n".join(differing)
    assert len({as_text(answer) for answer in suspects.values()}) > 20
    assert [address for (_, address), answer in with_bids.items() if answer.status == 500] == []
    assert PRICE in summary
    assert ["fax.pdf" in trail, "receipt-" in trail, "Bid added" in trail, "bids.csv" in trail] == [True] * 3 + [False]


@pytest.fixture
def outage(officer, bulletin, bidder, embedded, trader):
    started_at = CUT_OFF - 2 * DAY
    return fax.declare_outage(started_at=started_at, cause="A cut cable", fax_number="0", by=officer, now=started_at)


def test_no_job_or_log_tells_of_a_bid(
    valkey, outage, officer, bidder, embedded, caplog, django_capture_on_commit_callbacks
):
    caplog.set_level(logging.DEBUG)

    def jobs():
        valkey.flushdb()
        with django_capture_on_commit_callbacks(execute=True):
            dispatch(CUT_OFF)
        return [job.args for name in ("auction", "default", "long", "print") for job in django_rq.get_queue(name).jobs]

    before = jobs()
    send_every_kind_of_bid(bidder, embedded, officer, DELIVERY)

    assert before
    assert jobs() == before
    assert PRICE not in caplog.text

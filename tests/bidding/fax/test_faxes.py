from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.models import Attachment, Notice, Role
from bidding.fax import services
from bidding.fax.models import Outage
from bidding.models import Bid
from bidding.rules.bids import BidHour, cut_off_at
from bidding.selectors.bids import standing_bid
from core.errors import RefusedError
from core.models import Mail
from core.sheets import BadFile
from tests.support.market import CUT_OFF, DELIVERY, SECOND, bid, load_rows, make_user
from tests.support.staff import as_seen

HOUR = timedelta(hours=1)
FAX_CUT_OFF = cut_off_at(DELIVERY, "fax")
DOWN_AT, UP_AT, NOW = FAX_CUT_OFF - 2 * HOUR, FAX_CUT_OFF + HOUR, FAX_CUT_OFF + 2 * HOUR
KEY_IN = "/admin/fax/new/"
HEADING = "participant,received_at,channel,date,hour,php_per_kwh,kw"
TYPED = {
    "bidder": "STEEL",
    "delivery_date": DELIVERY,
    "received_at": "2026-06-01T13:00",
    "php_per_kwh_10": "5.1234",
    "kw_10": "3,210",
}


@pytest.fixture
def outage(bulletin, trader, officer):
    return services.declare_outage(started_at=DOWN_AT, ended_at=UP_AT, cause="Cut", fax_number="0", by=officer, now=NOW)


@pytest.fixture
def key_in(outage, bidder, officer):
    def key_in(received_at=DOWN_AT, kw=3000, **options):
        hours = [BidHour(10, Decimal(5), Decimal(kw))]
        fax = {"bidder": bidder, "delivery_date": DELIVERY, "hours": hours, "by": officer, "now": NOW}
        services.key_in(received_at=received_at, **fax | options)

    return key_in


@pytest.fixture
def desk(client, set_clock, outage, officer):
    set_clock(NOW)
    client.force_login(officer)
    return client


def scan():
    return SimpleUploadedFile("fax.pdf", b"%PDF-1.4 example")


def receipts():
    return Notice.objects.filter(kind="fax_receipt")


def test_a_fax_is_checked_first_then_sealed_and_its_bidder_gets_the_receipt_at_once(desk, bidder):
    check = desk.post(KEY_IN, TYPED | {"step": "check"})
    assert "3,210" in check.text
    assert 'value="5.1234"' in desk.post(KEY_IN, TYPED | {"step": "change"}).text
    assert "This field is required" in desk.post(KEY_IN, TYPED | {"step": "seal"}).text
    assert not Bid.objects.exists()

    for _ in range(2):
        desk.post(KEY_IN, TYPED | {"step": "seal", "scan": scan()})

    fax = Bid.objects.get()
    assert standing_bid(bidder, DELIVERY) == fax
    assert (fax.channel, fax.received_at) == ("fax", FAX_CUT_OFF - HOUR)
    assert receipts().get().link == reverse("receipt", args=[fax.receipt])
    assert Attachment.objects.count() == 1
    mail = Mail.objects.get(subject__startswith="Acknowledgement Receipt")
    assert mail.recipient == "steel@example.test"
    assert "Your bid was accepted" in mail.body
    assert "Hour 10: 3,210 kW at ₱5.1234/kWh" in mail.body


def test_no_staff_page_changes_when_a_fax_is_keyed_in(client, outage, key_in, bidder, officer):
    urls = [
        *("/admin/", "/admin/fax/", KEY_IN, f"/admin/fax/outages/{outage.pk}/", "/admin/notices/"),
        *("/admin/notices/?q=fax", f"/admin/bid-summary/?date={DELIVERY}"),
    ]
    before = as_seen(client, officer, urls, now=CUT_OFF)

    key_in(scan=scan())

    assert as_seen(client, officer, urls, now=CUT_OFF) == before


def test_the_officer_is_told_the_same_whether_a_fax_is_accepted_or_refused(desk):
    answers = [
        desk.post(KEY_IN, TYPED | {"step": "seal", "scan": scan(), "kw_10": kw}, follow=True) for kw in ("3000", "9")
    ]

    accepted, refused = ((each.redirect_chain, list(map(str, each.context["messages"]))) for each in answers)
    assert accepted == refused
    assert [fax.verdict for fax in Bid.objects.order_by("id")] == ["accepted", "refused"]
    assert "under the minimum" in receipts().latest("id").body


def test_the_scan_is_sealed_from_the_officer_who_keyed_it_but_not_from_its_bidder(
    client, set_clock, key_in, officer, trader, rival
):
    key_in(scan=scan())
    url = Attachment.objects.get().get_absolute_url()
    other = make_user("cement", participant=rival)

    for now, expected in ((CUT_OFF - 60 * SECOND, [404, 200, 404]), (CUT_OFF + SECOND, [200, 200, 404])):
        set_clock(now)
        for user, status in zip((officer, trader, other), expected, strict=True):
            client.force_login(user)
            assert client.get(url).status_code == status
    client.force_login(officer)
    assert url in client.get(f"/admin/bid-summary/?date={DELIVERY}").text


def test_a_faxed_cancellation_cancels_the_standing_bid(desk, bidder):
    bid(bidder, now=DOWN_AT - HOUR)
    cancellation = TYPED | {"step": "seal", "is_cancellation": "on"}
    assert "A cancellation has no hours" in desk.post(KEY_IN, cancellation).text
    assert "Fill in at least one hour" in desk.post(KEY_IN, {"step": "check"}).text

    desk.post(KEY_IN, cancellation | {"php_per_kwh_10": "", "kw_10": "", "scan": scan()})

    assert standing_bid(bidder, DELIVERY) is None
    assert "Your cancellation was recorded" in receipts().get().body


def test_keying_a_fax_again_corrects_it_but_does_not_displace_a_later_online_bid(key_in, bidder):
    key_in(kw=3000)
    key_in(kw=3500)
    assert standing_bid(bidder, DELIVERY).hours[0].kw == 3500

    online = bid(bidder, now=UP_AT)
    key_in(kw=4000)

    assert standing_bid(bidder, DELIVERY) == online


@pytest.mark.parametrize(
    ("received_at", "now", "verdict"),
    [
        (FAX_CUT_OFF, NOW, "accepted"),
        (FAX_CUT_OFF + SECOND, NOW, "late"),
        (DOWN_AT, CUT_OFF, "accepted"),
        (DOWN_AT, CUT_OFF + SECOND, "late"),
        (UP_AT, NOW, "late"),
    ],
)
def test_a_fax_must_arrive_by_its_own_cut_off_and_be_keyed_by_the_auctions(key_in, received_at, now, verdict):
    key_in(received_at, now=now)

    assert Bid.objects.get().verdict == verdict
    assert receipts().get().issued_at == now


@pytest.mark.parametrize("received_at", [DOWN_AT - SECOND, UP_AT + SECOND])
def test_a_fax_from_outside_the_outage_is_not_taken(desk, key_in, received_at):
    with pytest.raises(RefusedError, match="No outage is declared"):
        key_in(received_at)

    page = desk.post(KEY_IN, TYPED | {"step": "check", "received_at": received_at.isoformat()}).text
    assert "No outage is declared" in page
    assert 'value="3,210"' in page


def test_only_an_auction_officer_keys_in_a_fax(desk, key_in):
    auditor = make_user("auditor", Role.AUDITOR)
    desk.force_login(auditor)

    assert desk.get(KEY_IN).status_code == 403
    with pytest.raises(RefusedError, match="role"):
        key_in(by=auditor)


def test_an_officers_file_of_faxes_sends_the_same_receipts_once(outage, officer):
    rows = [("STEEL", "2026-06-01 13:00", "fax", DELIVERY, hour, "5.00", 3000) for hour in (9, 10)]

    for _ in range(2):
        upload = load_rows("bids", HEADING, rows, by=officer, now=NOW)

    assert receipts().get().sealed_until == CUT_OFF
    assert len(Bid.objects.get().hours) == 2
    assert (upload.rows_read, upload.report) == (0, {})


def test_an_officers_file_needs_an_outage_and_a_replays_does_not(bulletin, bidder, officer):
    rows = [("STEEL", "2026-06-01 13:00", "fax", DELIVERY, 10, "5.00", 3000)]
    with pytest.raises(BadFile, match=r"Row 2.*No outage is declared"):
        load_rows("bids", HEADING, rows, by=officer, now=NOW)

    load_rows("bids", HEADING, rows, now=NOW)

    assert Bid.objects.get().verdict == "accepted"
    assert not Outage.objects.exists()

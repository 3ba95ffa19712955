"""Whoever the operator's staff let into a company may be themselves, and must not read its sealed bids (IRR 6a)."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from accounts.attachments import readable_attachments
from accounts.models import Role, User
from accounts.notices import notices_for
from accounts.services import passwords, users, vouching
from bidding.fax import services as fax
from bidding.rules.bids import BidHour
from bidding.selectors.bids import readable_bids, readable_receipts
from bidding.services.bids import submit_bid
from core.errors import RefusedError
from core.hours import DAY
from core.models import Mail
from tests.accounts.test_users import post, secret_in
from tests.support.market import CUT_OFF, DELIVERY, PASSWORD, SECOND, make_user
from tests.support.second_factor import give_authenticator

BEFORE, LET_IN, AFTER, LATER = (CUT_OFF - 2 * DAY + step * SECOND for step in (-40, -30, -20, -10))
HOURS = [BidHour(10, Decimal("7.7713"), Decimal(4321))]


def bid(by, now):
    return submit_bid(bidder=by.participant, delivery_date=DELIVERY, hours=HOURS, by=by, form_key=str(now), now=now)


def take_up(link, now=LET_IN):
    return passwords.choose_password(secret=secret_in(link), password=PASSWORD, now=now)


def invite(participant, by, username="new", now=LET_IN):
    details = {"username": username, "name": "New", "email": f"{username}@example.test"}
    return take_up(users.invite_user(participant, **details, role=Role.PARTICIPANT_ADMIN, by=by, now=now), now)


def reads(user, now=LATER):
    user = User.objects.get(pk=user.pk)
    assert set(readable_bids(user, now=now)) == set(readable_receipts(user, now=now))
    return set(readable_bids(user, now=now))


def test_a_user_invited_by_staff_finds_no_colleagues_bid_on_any_page_until_one_vouches(
    client, officer, trader, bulletin, set_clock
):
    before = bid(trader, BEFORE)
    new = invite(trader.participant, officer)
    own, after = bid(new, LET_IN + SECOND), bid(trader, AFTER)
    set_clock(LATER)
    pages = ["/", "/bids/", f"/bid/?date={DELIVERY}", f"/bid/?date={DELIVERY + DAY}", f"/results/?date={DELIVERY}"]
    pages += [f"/bid/?from={after.receipt}", *(reverse("receipt", args=[each.receipt]) for each in (after, own))]

    def telling():
        texts = {page: client.get(page).text.replace(page, "") for page in pages}
        return [page for page, text in texts.items() if str(after.receipt) in text]

    client.force_login(new)
    assert reads(new) == {own}
    assert telling() == []
    assert "hidden from you" in client.get("/bids/").text
    assert reads(new, CUT_OFF + SECOND) == {before, own, after}
    for by in (new, officer):
        with pytest.raises(RefusedError, match="Only a colleague"):
            vouching.vouch(new, by=by, now=LATER)
    with pytest.raises(RefusedError, match="Only an administrator"):
        users.disable_user(trader, by=new, now=LATER)

    colleague = Client()
    colleague.force_login(trader)
    assert "Vouch for New" in colleague.get("/").text
    post(colleague, "/company/users/new/", "vouch")
    assert reads(new) == {before, own, after}
    assert len(telling()) >= 4


@pytest.mark.parametrize("way", ["shown link", "new address", "second factor", "enabling"])
def test_each_way_by_which_staff_let_a_user_in_holds_it_back(way, officer, trader, bulletin, settings):
    user = make_user("colleague", participant=trader.participant)
    before = bid(user, BEFORE)
    if way == "shown link":
        take_up(users.send_new_link(user, by=officer, now=BEFORE - DAY))
    elif way == "new address":
        settings.SENDS_MAIL = True
        users.change_user(user, name="X", email=officer.email, role=user.role, by=officer, now=BEFORE - DAY)
        passwords.request_reset(email=officer.email, now=LET_IN)
        take_up(Mail.objects.get(subject__startswith="Reset", body__contains="is colleague").body)
    elif way == "second factor":
        give_authenticator(user)
        users.reset_second_factor(user, note="Lost", by=officer, now=LET_IN)
    else:
        users.disable_user(user, by=trader, now=LET_IN)
        users.enable_user(user, by=officer, now=LET_IN)
    after = bid(trader, AFTER)

    assert (reads(user), reads(trader)) == (set(), {before, after})
    assert trader.participant.notices.filter(body__contains="of the operator's staff").exists()


def test_a_link_mailed_to_the_users_own_address_holds_nobody_back(officer, trader, bulletin, settings):
    settings.SENDS_MAIL = True
    before = bid(trader, BEFORE)
    users.send_new_link(trader, by=officer, now=LET_IN)
    take_up(Mail.objects.get(subject__startswith="Choose").body)

    assert reads(trader) == {before}


def test_a_first_user_works_at_once_but_neither_it_nor_its_invitees_read_an_earlier_fax(officer, bidder, bulletin):
    fax.declare_outage(started_at=BEFORE, cause="A cut cable", fax_number="0", by=officer, now=BEFORE)
    scan = SimpleUploadedFile("fax.pdf", b"%PDF-1.4")
    fax.key_in(
        bidder=bidder, delivery_date=DELIVERY, hours=HOURS, received_at=BEFORE, scan=scan, by=officer, now=BEFORE
    )
    first = invite(bidder, officer)
    second = invite(bidder, first, "second")
    after = bid(second, AFTER)

    for user in (first, second):
        assert reads(user) == {after}
        for now, count in ((LATER, 0), (CUT_OFF + SECOND, 1)):
            assert notices_for(user, now=now).filter(kind="fax_receipt").count() == count
            assert readable_attachments(user, now=now).count() == count


def test_a_faxs_receipt_is_not_mailed_to_an_address_that_staff_gave(officer, trader, bulletin):
    fax.declare_outage(started_at=BEFORE, cause="A cut cable", fax_number="0", by=officer, now=BEFORE)
    invite(trader.participant, officer)
    fax.key_in(
        bidder=trader.participant,
        delivery_date=DELIVERY,
        hours=HOURS,
        received_at=AFTER,
        scan=None,
        by=officer,
        now=AFTER,
    )

    told = set(Mail.objects.filter(body__contains="7.7713").values_list("recipient", flat=True))
    assert trader.email in told
    assert "new@example.test" not in told


def test_disabling_those_who_could_vouch_frees_the_user_but_opens_none_of_their_bids(officer, trader, bulletin):
    new = invite(trader.participant, officer)
    bid(trader, AFTER)
    users.disable_user(trader, by=officer, now=LATER)
    new.refresh_from_db()

    assert new.manages(new.participant_id)
    assert reads(new) == set()

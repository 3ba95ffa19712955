"""Making, using, limiting and revoking tokens."""

import re
from datetime import date

import pytest
from django.db import OperationalError
from django.urls import reverse

from accounts.models import Notice, Role, User
from accounts.services import users, vouching
from api.models import Token, Usage
from api.services.tokens import make_token, revoke_token
from api.services.usage import MOST_REQUESTS
from core import workflow
from core.errors import RefusedError
from core.hours import at
from core.models import HistoryItem, Mail, TrailEntry
from tests.support.api import System, bid_body, faults
from tests.support.market import CUT_OFF, SECOND, START, make_user
from tests.support.staff import as_seen

AUTHORIZATION = "header.Authorization"


def test_an_administrator_makes_a_token_sees_its_use_and_revokes_it(client, set_clock, trader, bidder):
    set_clock(CUT_OFF)
    client.force_login(trader)
    form = {"make": "", "name": "<b>Desk</b>", "scope": "read"}

    made = client.post("/api/", form)
    secret = re.search(r"tuos_\w{64}", made.text)[0]
    me = client.get("/api/v1/me", headers={"Authorization": f"Bearer {secret}"}).json()
    again = client.post("/api/", form)

    assert (me["participant"]["code"], me["token"]["scope"], me["maximum_bid_kw"]) == ("STEEL", "read", "5000")
    assert "no-store" in made["Cache-Control"]
    assert "already" in again.text
    assert "2 Jun 2026, 10:00" in again.text
    assert secret not in again.text
    assert "<b>Desk" not in again.text
    assert secret not in str([list(each.objects.values()) for each in (Token, Notice, Mail, HistoryItem, TrailEntry)])

    client.post("/api/", {"action": "revoke", "revoke-token": Token.objects.get().reference})

    status, causes = faults(client.get("/api/v1/me", headers={"Authorization": f"Bearer {secret}"}))
    assert (status, causes[AUTHORIZATION][:22]) == (401, "This token was revoked")
    assert [(item.action, item.by) for item in workflow.history(bidder)] == [
        (f"API token {done}: <b>Desk</b> (…{secret[-4:]})", trader) for done in ("made", "revoked")
    ]
    assert Notice.objects.filter(kind="api_token").count() == 2


def test_a_session_or_a_wrong_token_opens_nothing(client, trader):
    client.force_login(trader)

    for headers in ({}, {"Authorization": "Bearer tuos_ñ"}, {"Authorization": "Basic eDp5"}):
        response = client.get("/api/v1/me", headers=headers)
        assert (faults(response)[0], response["WWW-Authenticate"]) == (401, "Bearer")


def test_only_the_companys_own_administrator_makes_or_revokes_one(bidder, rival, officer):
    theirs = System(rival)
    System(bidder)
    token, others = Token.objects.get(participant=bidder), [make_user("desk", participant=bidder), theirs.maker]

    for user in [*others, officer]:
        with pytest.raises(RefusedError, match="Only your company administrator"):
            make_token(bidder, name="Mine", scope="read", by=user, now=START)
    for user in [*others, make_user("auditor", Role.AUDITOR)]:
        with pytest.raises(RefusedError, match="Only your company administrator"):
            revoke_token(bidder, token=token, by=user, now=START)
    with pytest.raises(RefusedError):
        revoke_token(rival, token=token, by=theirs.maker, now=START)


def test_staff_revoke_a_token_but_cannot_see_its_use_even_by_letting_a_user_in(
    client, set_clock, bulletin, bidder, officer
):
    planted = make_user("planted", Role.PARTICIPANT_ADMIN, participant=bidder, let_in_at=START, awaits_vouching=True)
    system, page = System(bidder), reverse("admin:participant_tokens", args=[bidder.pk])

    def seen():
        staff = as_seen(client, officer, [page, reverse("admin:participant", args=[bidder.pk])], now=CUT_OFF)
        return as_seen(client, planted, ["/api/"], now=CUT_OFF) | staff

    before = seen()
    set_clock(CUT_OFF - 60 * SECOND)
    assert system.post("bids", bid_body()).status_code == 201
    assert system.get("receipts").status_code == 200

    assert seen() == before
    assert {entry.sealed_until for entry in TrailEntry.objects.filter(by=system.maker, at__gt=START)} == {CUT_OFF}
    assert "vouch for you" in client.post("/api/", {"make": "", "name": "Mine", "scope": "read"}).text
    client.force_login(officer)
    client.post(page, {"action": "revoke", "revoke-token": Token.objects.get().reference})
    assert Token.objects.get().revoked_by == officer
    assert system.get("me").status_code == 401


def test_a_token_works_through_its_last_day(set_clock, bidder):
    system = System(bidder, last_date=date(2026, 6, 1))

    set_clock(at(date(2026, 6, 1), 23, 59))
    assert system.get("me").status_code == 200
    set_clock(at(date(2026, 6, 2)))
    assert "expired on 1 Jun 2026" in faults(system.get("me"))[1][AUTHORIZATION]
    with pytest.raises(RefusedError, match="1 Jan 2026 has passed"):
        System(bidder, last_date=date(2026, 1, 1))


def test_a_token_dies_with_its_makers_access_and_stays_dead(bidder, officer):
    makers = [make_user(name, Role.PARTICIPANT_ADMIN, participant=bidder) for name in "abcde"]
    disabled, demoted, reset, unsaved, kept = systems = [System(bidder, by=each) for each in makers]

    users.disable_user(disabled.maker, by=officer, now=START)
    users.enable_user(disabled.maker, by=officer, now=START)
    users.change_user(demoted.maker, name="B", email="b@example.test", role=Role.TRADER, by=kept.maker, now=START)
    vouching.by_staff(reset.maker, now=START + SECOND)
    User.objects.filter(pk=unsaved.maker.pk).update(is_active=False)

    assert [each.get("me").status_code for each in systems] == [401, 401, 401, 401, 200]
    assert workflow.history(bidder).filter(action__startswith="API token revoked").count() == 3


def test_a_token_that_reads_too_often_waits_but_can_still_bid_and_slows_no_other(set_clock, bidder, monkeypatch):
    monkeypatch.setitem(MOST_REQUESTS, Token.Scope.READ, 2)
    eager, other = System(bidder), System(bidder)

    assert [eager.get("me").status_code for _ in range(2)] == [200, 200]
    set_clock(Usage.objects.get().started_at + 45.1 * SECOND)
    refused = eager.get("me")

    assert (faults(refused)[0], refused.json()["code"]) == (429, "rate_limited")
    assert 0 < int(refused["Retry-After"]) <= 15
    assert other.get("me").status_code == 200
    assert eager.post("bids", bid_body()).status_code == 201
    set_clock(START + 120 * SECOND)
    assert eager.get("me").status_code == 200


@pytest.mark.parametrize(("error", "status"), [(OperationalError, 503), (ZeroDivisionError, 500)])
def test_a_failure_has_the_usual_shape_and_tells_nothing_of_its_cause(bidder, monkeypatch, caplog, error, status):
    def fail(secret):
        raise error("inner detail")

    monkeypatch.setattr("api.v1.access.token_with", fail)

    response = System(bidder).get("me")

    assert faults(response)[0] == status
    assert "inner detail" not in response.text
    assert "inner detail" in caplog.text

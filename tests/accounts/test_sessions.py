import uuid
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import connection
from django.test import Client, override_settings
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from accounts.models import Guess
from bidding.models import Bid
from config import settings as defaults
from core import agenda
from tests.support.browser import sign_in
from tests.support.market import DELIVERY, PASSWORD, START, make_user

MINUTE = timedelta(minutes=1)
POLL = {"HX-Request": "true", "HX-Current-URL": "http://testserver/results/?date=2026-06-03"}


@pytest.fixture(autouse=True)
def real_limits(settings):
    settings.SESSION_IDLE, settings.SESSION_LIFE = defaults.SESSION_IDLE, defaults.SESSION_LIFE


def test_use_keeps_a_session_for_twelve_hours_with_few_writes(client, trader, set_clock):
    client.force_login(trader)
    with CaptureQueriesContext(connection) as queries:
        assert client.get("/password/").status_code == 200
    assert not [query for query in queries if not query["sql"].startswith("SELECT")]

    for minutes in range(55, 720, 55):
        set_clock(START + minutes * MINUTE)
        assert client.get("/password/").status_code == 200
    set_clock(START + 721 * MINUTE)
    assert client.get("/password/").url.startswith("/sign-in/")


def test_polling_keeps_no_session_alive_and_then_sends_the_whole_page_to_sign_in(client, trader, set_clock):
    client.force_login(trader)
    set_clock(START + 59 * MINUTE)
    assert "HX-Redirect" not in client.get("/results/", headers=POLL)
    set_clock(START + 61 * MINUTE)

    for path in ("/results/", "/admin/imports/1/"):
        assert client.get(path, headers=POLL)["HX-Redirect"] == "/sign-in/?next=/results/%3Fdate%3D2026-06-03"


def test_a_session_from_before_the_limits_goes_on_unless_it_is_an_officers(trader, officer):
    for user, status in ((trader, 200), (officer, 302)):
        client = Client()
        client.force_login(user)
        session = client.session
        del session["ends_at"], session["_session_expiry"]
        session.save()
        assert client.get("/password/").status_code == status


def test_a_bid_sent_after_the_session_lapsed_comes_back_to_its_sender_alone(trader, bulletin, set_clock):
    address = f"/bid/?date={DELIVERY}"
    typed = {"typed_by": "steel", "form_key": uuid.uuid4(), "price_3": "5.4321", "kw_3": "1500"}
    make_user("colleague", participant=trader.participant)

    for username, is_back in (("colleague", False), ("steel", True)):
        client = Client()
        door = client.post(address, typed).url
        page = client.post(door, {"username": username, "password": PASSWORD}, follow=True).text
        assert ('value="5.4321"' in page, "this bid was not sent" in page) == (is_back, is_back)
    assert not Bid.objects.exists()


def test_a_bid_being_typed_outlasts_the_session(page, trader, bulletin, set_clock):
    sign_in(page, trader)
    page.goto("/bid/")
    set_clock(START + 61 * MINUTE)
    page.locator("[name=price_1]").fill("5.25")
    page.get_by_label("Username").fill("steel")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    expect(page.locator("[name=price_1]")).to_have_value("5.25")

    # With nowhere to keep a draft, the page stays.
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    set_clock(START + 125 * MINUTE)
    page.locator("[name=kw_1]").fill("1500")
    expect(page.locator("#request-failure")).to_contain_text("You have been signed out")
    expect(page.locator("[name=kw_1]")).to_have_value("1500")


def test_a_daily_duty_clears_what_has_expired_but_not_in_a_replay(trader, set_clock, settings):
    duty, later = agenda.DUTIES["clear_sessions"], START + timedelta(days=2)
    for moment in (START, later):
        set_clock(moment)
        Client().force_login(trader)
        Client().post("/sign-in/", {"username": "nobody", "password": "wrong"})
    assert not list(duty.find(later))
    settings.DISPOSABLE_DATA = False

    (task,) = duty.find(later)
    agenda.run_task(duty.name, task, now=later)
    assert (Session.objects.count(), Guess.objects.count()) == (1, 1)


def test_a_session_begun_with_the_stock_store_and_backend_goes_on(client, trader):
    stock = {
        "SESSION_ENGINE": "django.contrib.sessions.backends.db",
        "AUTHENTICATION_BACKENDS": ["django.contrib.auth.backends.ModelBackend"],
    }
    with override_settings(**stock):
        client.force_login(trader)

    assert client.get("/password/").status_code == 200

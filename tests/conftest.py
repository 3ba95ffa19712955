"""Fixtures for every test. `./tuos test` starts the PostgreSQL and Valkey that they run on."""

import os
import shutil
from datetime import timedelta

import django_rq
import pytest
import time_machine
from django.conf import settings as django_settings
from django.contrib.contenttypes.models import ContentType
from django.db import connections
from hypothesis import settings as hypothesis_settings
from playwright.sync_api import sync_playwright

from accounts.models import Role
from tests.support import market

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")

CHROMIUM_NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
QUIET_CHROMIUM = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def pytest_configure():
    django_settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    django_settings.DISPOSABLE_DATA = True
    # Tests move the clock by days under a signed-in user. Those of expiry put the real limits back.
    django_settings.SESSION_IDLE = django_settings.SESSION_LIFE = timedelta(days=3650)
    django_settings.DATABASES["default"]["CONN_MAX_AGE"] = 0
    # Each test client starts WhiteNoise anew, which would otherwise list every static file.
    django_settings.WHITENOISE_AUTOREFRESH = True
    # Parallel test processes share one Valkey, so each takes a database of its own.
    number = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    django_settings.REDIS_URL += f"?db={number}"
    for queue in django_settings.RQ_QUEUES.values():
        queue["URL"] = django_settings.REDIS_URL


@pytest.fixture(autouse=True)
def _forget_content_types():
    """The admin's log makes one on first use, and Django would remember it after the test's rollback."""
    ContentType.objects.clear_cache()


@pytest.fixture
def valkey():
    connection = django_rq.get_connection()
    connection.flushdb()
    return connection


@pytest.fixture
def set_clock():
    """Call it with a moment to put the server's clock there, running."""
    with time_machine.travel(market.START) as traveller:
        yield lambda moment: traveller.move_to(moment.timestamp())


@pytest.fixture
def grid(db):
    return market.make_grid()


@pytest.fixture
def bulletin(grid):
    return market.publish_bulletin(grid)


@pytest.fixture
def bidder(grid):
    return market.make_bidder("STEEL")


@pytest.fixture
def rival(grid):
    return market.make_bidder("CEMENT")


@pytest.fixture
def utility(grid):
    return market.make_participant("DU", name="Parañaque Example Electric", kind="distribution_utility")


@pytest.fixture
def embedded(utility):
    return market.make_bidder("PAPER", kind="embedded_customer", host=utility)


@pytest.fixture
def trader(bidder):
    return market.make_user("steel", Role.PARTICIPANT_ADMIN, participant=bidder)


@pytest.fixture
def officer(db):
    """An administrator, who may act in every area."""
    return market.make_user("officer", Role.ADMINISTRATOR)


@pytest.fixture
def second_officer(db):
    return market.make_user("second", Role.ADMINISTRATOR)


@pytest.fixture
def page(live_server, transactional_db, monkeypatch):
    """A Chromium page on the live server. A script error or a breach of the content security policy fails the test."""
    # Playwright runs an event loop in this thread, which Django would take for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    assert path, "The browser tests need Chromium: install it, or name it in CHROMIUM."
    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)
        page = browser.new_context(base_url=live_server.url, viewport={"width": 1280, "height": 900}).new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.context.on("console", lambda said: "Content Security Policy" in said.text and errors.append(said.text))
        yield page
        browser.close()
        # Under that loop Django opened a second connection, which would keep the test database from being dropped.
        connections.close_all()
    assert not errors

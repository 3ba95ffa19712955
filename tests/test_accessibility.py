"""The pages in Chromium: by axe's rules, at a phone's width, by keyboard, without JavaScript and without a network."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.db import transaction
from django.test import Client
from playwright.sync_api import expect

from tests.support.everything import EARLIER, OPEN_DATE, everything

PHONE = {"width": 390, "height": 800}
# Between them these hold every part of the page kit.
PORTAL = ("/", f"/bid/?date={OPEN_DATE}", "/account/", "/statements/{statement.token}/", "/disputes/{dispute.token}/")
STAFF = ("/admin/", "/admin/settlement/document/", "/admin/runs/{imem_run.pk}/", "/admin/accounts/grid/add/")
# Only a grid of hours may scroll sideways.
TOO_WIDE = """[...document.querySelectorAll("html, .table-wrap:not(:has(.pinned))")]
    .filter((box) => box.checkVisibility() && box.scrollWidth > box.clientWidth).length"""


@pytest.fixture
def market(page, set_clock):
    with transaction.atomic():
        rows = everything()
    set_clock(EARLIER)
    return rows


def act_as(context, user, site):
    client = Client()
    client.force_login(user)
    context.add_cookies([{"name": name, "value": each.value, "url": site.url} for name, each in client.cookies.items()])


def serious_faults(page, **options):
    """To preload, axe would add a style sheet, which the content security policy refuses."""
    found = Axe().run(page, options={"resultTypes": ["violations"], "preload": False, **options}).response["violations"]
    return [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]


def test_everybody_can_use_the_pages(page, live_server, market):
    """One test, since the market and the browser cost more than all the checks."""
    act_as(page.context, market.officer, live_server)
    for address in STAFF:
        assert page.goto(address.format(**vars(market))).ok
        assert not serious_faults(page), address
        expect(page.locator(".menu [aria-current]")).to_be_visible()
    groups = "Participants Auction Metering Billing Collections Security Surplus Set-up"
    expect(page.locator(".menu summary")).to_have_text(groups.split())

    page.locator("#id_name").evaluate("input => [...input.labels].forEach(label => label.remove())")
    assert [fault for fault, _ in serious_faults(page)] == ["label"]

    act_as(page.context, market.trader, live_server)
    page.set_viewport_size(PHONE)
    for address in PORTAL:
        assert page.goto(address.format(**vars(market))).ok
        assert not serious_faults(page), address
        assert not page.evaluate(TOO_WIDE), address

    read_a_statement_by_keyboard(page, market.statement)
    bid_without_javascript(page.context.browser, market.trader, live_server)


def read_a_statement_by_keyboard(page, statement):
    press, first, second = page.keyboard.press, page.locator(".line").first, page.locator(".line").nth(1)
    page.goto(statement.get_absolute_url())
    press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()
    press("Enter")
    expect(page.locator("main")).to_be_focused()
    for key in ("Shift+Tab", "Enter", "Tab"):
        press(key)
    expect(page.locator(".menu a").first).to_be_focused()

    page.context.set_offline(True)
    first.locator("summary").first.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("The server did not answer")
    page.context.set_offline(False)
    page.route("**/*line=*", lambda route: route.fulfill(status=500), times=1)
    second.locator("summary").first.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("error 500")

    page.get_by_role("button", name="Try again").press("Enter")
    for line in (first, second):
        line.locator(".carried table").first.wait_for()
    expect(page.locator("#request-failure")).to_be_hidden()
    # Contrast is by far the slowest rule, and these hundreds of cells are coloured like any other.
    assert not serious_faults(page, rules={"color-contrast": {"enabled": False}})


def bid_without_javascript(browser, trader, site):
    context = browser.new_context(base_url=site.url, viewport=PHONE, java_script_enabled=False)
    act_as(context, trader, site)
    page = context.new_page()
    page.goto(f"/bid/?date={OPEN_DATE}")
    page.get_by_label("Price, hour 10", exact=True).fill("5.20")
    page.get_by_label("kW, hour 10", exact=True).fill("3,000")
    page.get_by_role("button", name="Check").click()
    expect(page.locator("#bid-figures")).to_contain_text("₱15,600.00")
    page.get_by_role("button", name="Send bid").click()
    expect(page.get_by_text("This bid stands.")).to_be_visible()

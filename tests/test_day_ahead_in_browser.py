"""The day-ahead market from end to end: Chromium, the scheduler, Valkey and an RQ worker."""

import io

import django_rq
from django.conf import settings
from django.core.management import call_command
from playwright.sync_api import expect
from pypdf import PdfReader

from accounts.models import Role
from core import clock
from core.hours import at
from operations.scheduler import dispatch
from tests.support import market
from tests.support.browser import sign_in
from tests.support.market import CUT_OFF, DELIVERY, SECOND


def work_until_idle():
    dispatch(clock.now())
    while any(django_rq.get_queue(name).count for name in settings.RQ_QUEUES):
        call_command("worker", "--burst")
        dispatch(clock.now())


def downloaded_text(page, link):
    with page.expect_download() as download:
        link.click()
    return " ".join(sheet.extract_text() for sheet in PdfReader(io.BytesIO(download.value.path().read_bytes())).pages)


def test_a_bid_is_awarded_and_billed_and_the_utility_downloads_its_statements(
    page, valkey, set_clock, bulletin, embedded, utility
):
    market.load_tariff(embedded.grid)
    market.load_baseline(embedded, kw=500)
    market.pay(embedded, 100_000)
    bidder = market.make_user("paper", participant=embedded)

    set_clock(CUT_OFF - 3600 * SECOND)
    sign_in(page, bidder)
    page.get_by_role("link", name="Bid", exact=True).click()
    page.get_by_label("Price, hour 10", exact=True).fill("5.20")
    page.get_by_label("kW, hour 10", exact=True).fill("3,000")
    page.get_by_role("button", name="Send bid").click()
    expect(page.get_by_text("This bid stands.")).to_be_visible()

    set_clock(CUT_OFF + SECOND)
    work_until_idle()
    page.goto(f"/results/?date={DELIVERY}")
    expect(page.get_by_role("row").filter(has_text="09:00–10:00")).to_contain_text("Awarded")

    market.load_prices(embedded.grid)
    market.load_readings(embedded, {10: 3600})
    set_clock(at(DELIVERY, 32))
    work_until_idle()
    page.goto("/account/")
    # 3,000 kW x 5.20, and 100 kWh beyond the award x 6.60.
    expect(page.get_by_role("row").filter(has_text="Daily bill for 3 Jun 2026")).to_contain_text("₱16,260.00")

    set_clock(market.moment("2026-06-26 12:00"))
    work_until_idle()
    sign_in(page, market.make_user("host", Role.VIEWER, participant=utility))
    page.get_by_role("link", name="Statements", exact=True).first.click()
    june = page.get_by_role("row").filter(has_text="June 2026")
    own = downloaded_text(page, june.filter(has_text="Statement of account").get_by_role("link", name="PDF"))
    summary = downloaded_text(page, june.filter(has_text="embedded customers").get_by_role("link", name="PDF"))

    assert "Parañaque Example Electric" in own
    assert "Page 1 of" in own
    assert "Example Paper" in summary
    assert "₱15,600.00" in summary
    assert "3,100" in summary

from datetime import date

from playwright.sync_api import expect

from core.hours import DAY, at
from tests.support import market
from tests.support.browser import sign_in
from tests.support.cases import STATED, state_june


def take_step(page, label, **fields):
    panel = page.locator("details.panel", has=page.locator("summary", has_text=label))
    panel.locator("summary").click()
    for name, value in fields.items():
        panel.locator(f"[name$='-{name}']").fill(value)
    return panel


def test_a_dispute_ends_in_a_credit_memo_on_the_next_statement(
    page, set_clock, bidder, trader, officer, second_officer
):
    bill = market.bill_a_day(bidder, kwh=4000)
    june = state_june(bidder)
    set_clock(STATED + DAY)

    sign_in(page, trader)
    page.goto(june.get_absolute_url())
    page.locator("summary", has_text="Daily bill").click()
    page.get_by_role("link", name=bill.number).first.click()
    excess = page.locator("details.line", has_text="Excess energy")
    excess.locator("summary").click()
    excess.get_by_role("link", name="Dispute this line").click()
    page.get_by_label("Grounds").fill("Your dispatcher asked us to draw more.")
    page.get_by_label("Amount in question").fill("6600")
    page.get_by_label("Attachments").set_input_files({"name": "log.pdf", "mimeType": "", "buffer": b"%PDF-1.7"})
    page.get_by_role("button", name="Lodge the dispute").click()
    expect(page.get_by_text("Under evaluation")).to_be_visible()

    sign_in(page, officer)
    page.goto("/admin/")
    page.get_by_role("link", name="Evaluate dispute").click()
    expect(page.get_by_text("log.pdf")).to_be_visible()
    take_step(page, "Summon", meets_at="2026-06-29T10:00", place="Room 4").get_by_role("button").click()
    expect(page.get_by_text("The summons is sent.")).to_be_visible()

    set_clock(at(date(2026, 6, 29), 14))
    hearing = take_step(page, "Record the meeting", attendees="Both sides", note="The log is confirmed.")
    hearing.get_by_role("button", name="Record the meeting").click()
    decision = take_step(page, "Decide", reasons="The extra draw was at our request.", amount="1600")
    decision.get_by_label("Upheld in part").check()
    decision.get_by_label("Correction").select_option("credit")
    decision.get_by_role("button").click()
    expect(page.get_by_text("waits for a second officer")).to_be_visible()

    sign_in(page, second_officer)
    page.goto("/admin/")
    page.get_by_role("link", name="Credit memo of ₱1,600.00").click()
    take_step(page, "Approve").get_by_role("button").click()
    expect(page.get_by_text("Approved, and now in effect.")).to_be_visible()

    market.run_duties(STATED + 30 * DAY)
    set_clock(STATED + 31 * DAY)
    sign_in(page, trader)
    page.goto("/disputes/")
    page.get_by_role("link", name="EODPS-DS-2026-000001").click()
    expect(page.get_by_role("heading", name="Decision: upheld in part")).to_be_visible()
    with page.expect_download() as notice:
        page.get_by_role("link", name="as PDF").click()
    assert notice.value.path().read_bytes().startswith(b"%PDF")

    july = bidder.documents.get(kind="statement", period="2026-07")
    page.goto(july.get_absolute_url())
    expect(page.locator("summary", has_text=f"Credit memo on {bill.number}")).to_contain_text("1,600.00")
    assert july.closing_balance == june.closing_balance + 1600

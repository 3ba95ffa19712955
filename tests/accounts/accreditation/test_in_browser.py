from decimal import Decimal
from pathlib import Path

from playwright.sync_api import expect

from accounts.models import Participant, Role
from core.hours import DAY, at
from tests.support import market
from tests.support.accreditation import TYPICAL_DAY, history_text
from tests.support.browser import sign_in
from tests.support.market import CUT_OFF, DELIVERY, PASSWORD


def act(page, label, fields=None, *, file=None):
    """Open the panel with this label, fill it in and press its button."""
    panel = page.locator("details.panel", has=page.locator("summary", has_text=label))
    if panel.get_attribute("open") is None:
        panel.locator("summary").click()
    for name, value in (fields or {}).items():
        panel.get_by_label(name).fill(value)
    if file:
        panel.locator("[type=file]").set_input_files({"name": file[0], "mimeType": "text/plain", "buffer": file[1]})
    with page.expect_navigation():
        panel.get_by_role("button", name=label).click()
    expect(page.locator("#messages .good")).to_be_visible()


def test_an_embedded_applicant_goes_from_letter_of_intent_to_its_first_award(page, utility, bulletin, set_clock):
    officer, host_user = market.make_user("market", Role.MARKET_OFFICER), market.make_user("du", participant=utility)

    page.goto("/sign-in/")
    page.get_by_role("link", name="Apply to join E-ODPS").click()
    for label, value in {
        "Company name": "Example Mill",
        "Address": "1 Example Road, Parañaque",
        "Contact person": "Example energy manager",
        "Email": "mill@example.test",
        "Intended first day": "2026-06-01",
        "Letter of intent": "We run two 2 MW diesel sets and wish to join.",
    }.items():
        page.get_by_label(label).fill(value)
    page.get_by_label("Customer embedded in a distribution utility").check()
    page.get_by_label("Phase I:").check()
    page.get_by_label("Grid").select_option(label="Luzon")
    page.get_by_label("Host utility").select_option(label=utility.name)
    page.get_by_role("button", name="Send the letter of intent").click()
    expect(page.get_by_text("We have your letter")).to_be_visible()
    private_url = page.url

    sign_in(page, officer)
    page.get_by_role("link", name="Answer the letter of intent of Example Mill").click()
    act(page, "Accept the letter", {"Participant code": "MILL"})
    staff_url = page.url

    page.context.clear_cookies()
    page.goto(private_url)
    act(page, "Upload the monthly history", file=("history.csv", history_text().encode()))
    act(page, "Upload the typical day", file=("day.csv", TYPICAL_DAY.encode()))
    act(page, "Submit for evaluation")

    sign_in(page, officer)
    page.goto(staff_url)
    act(page, "Record the capability test", {"Dependable self-generation": "4000"})
    act(page, "Qualify and refer to the host utility")

    sign_in(page, host_user)
    page.get_by_role("link", name="Approve or decline the application of Example Mill").click()
    act(page, "Approve", {"Limit of your facilities": "3500"})
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the MOA to sign").click()
    moa = Path(download.value.path()).read_bytes()

    sign_in(page, officer)
    page.goto(staff_url)
    act(page, "Attach the signed MOA", file=("signed.pdf", moa))
    act(page, "Invite the first administrator")
    invitation = page.get_by_label("Password link").input_value()

    page.context.clear_cookies()
    page.goto(invitation[invitation.index("/password/") :])
    page.locator("[name=new_password1]").fill(PASSWORD)
    page.locator("[name=new_password2]").fill(PASSWORD)
    page.get_by_role("button", name="Set password and sign in").click()
    page.get_by_role("link", name="Company", exact=True).click()
    expect(page.get_by_role("row", name="Maximum Bid Allowed")).to_contain_text("3,500")

    mill = Participant.objects.get(code="MILL")
    market.pay(mill, 100_000)
    set_clock(CUT_OFF - DAY)
    page.goto(f"/bid/?date={DELIVERY}")
    page.get_by_label("Price, hour 10", exact=True).fill("5.00")
    page.get_by_label("kW, hour 10", exact=True).fill("3500")
    with page.expect_navigation():
        page.get_by_role("button", name="Send bid").click()
    set_clock(at(DELIVERY))
    market.run_duties(at(DELIVERY))
    page.goto(f"/results/?date={DELIVERY}")
    expect(page.get_by_role("row", name="09:00–10:00").first).to_contain_text("Awarded")

    # The baseline that came with the application makes the day billable: 4,000 kWh read, less 500 of native load.
    market.load_tariff(mill.grid)
    market.load_prices(mill.grid)
    market.load_readings(mill, {10: 4000})
    market.run_duties(at(DELIVERY, 32))
    assert [line.amount for line in mill.documents.get(kind="daily").lines.all()] == [Decimal("-17500.00")]

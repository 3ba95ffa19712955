from datetime import date

from django.urls import reverse
from playwright.sync_api import expect

from core.hours import Period, at, days
from core.models import Approval
from tests.support import market, terms
from tests.support.browser import sign_in

JULY = Period(2026, 7)
DELIVERY = date(2026, 8, 7)


def test_a_term_customer_goes_from_enrolment_through_a_bounced_cheque_and_delinquency_to_bidding_again(
    page, bidder, trader, officer, second_officer, set_clock
):
    def press(name):
        page.get_by_role("button", name=name, exact=True).click()
        page.wait_for_load_state()

    def act(name):
        panel = page.locator("details", has=page.locator(f"summary:text-is('{name}')"))
        if panel.get_attribute("open") is None:
            panel.locator("summary").click()
        return panel

    def approve_all():
        sign_in(page, second_officer)
        for waiting in Approval.objects.filter(state="waiting").order_by("id"):
            page.goto(reverse("admin:approval", args=[waiting.pk]))
            act("Approve")
            press("Approve")
            expect(page.get_by_text("Approved, and now in effect.")).to_be_visible()

    def record_payment(purpose, method, amount, number):
        page.goto(reverse("admin:record_payment") + f"?participant=STEEL&purpose={purpose}")
        page.locator("[name=method]").select_option(method)
        page.locator("[name=amount]").fill(amount)
        page.locator("[name=number]").fill(number)
        press("Record payment")
        expect(page.get_by_text("Recorded. Sent to a second officer")).to_be_visible()
        return page.url

    def send_bid():
        page.goto(reverse("bid") + f"?date={DELIVERY}")
        page.locator("[name=price_10]").fill("5.00")
        page.locator("[name=kw_10]").fill("3000")
        press("Send bid")

    main = page.locator("main")

    # One officer offers July at 5.00, and another approves the price.
    terms.set_rate("18")
    sign_in(page, officer)
    page.goto(reverse("admin:term_offers"))
    page.get_by_label("Price").fill("5.00")
    page.get_by_label("Energy on offer").fill("150000")
    page.get_by_label("Last day to enrol").fill("2026-06-20")
    press("Send for approval")
    approve_all()

    # The customer enrols and signs.
    sign_in(page, trader)
    page.get_by_role("link", name="Term contracts").first.click()
    page.get_by_role("link", name="Enrol").click()
    page.get_by_label("Monthly energy").fill("100000")
    press("Enrol")
    contract_url = page.url
    with page.expect_download() as moa:
        page.get_by_role("link", name="MOA to sign").click()
    scan = {"name": "signed.pdf", "mimeType": "application/pdf", "buffer": moa.value.path().read_bytes()}
    act("Attach the signed MOA").get_by_label("Signed copy").set_input_files(scan)
    press("Attach the signed MOA")

    # Staff accept the MOA from the Today page, and the deposit puts it in force.
    sign_in(page, officer)
    page.get_by_role("link", name="Check the signed term MOA of Example Steel").click()
    staff_url = page.url
    act("Accept the MOA")
    press("Accept the MOA")
    record_payment("security", "cash", "500,000", "OR-1")
    approve_all()
    page.goto(staff_url)
    expect(main).to_contain_text("Deposit held: in force")

    # July is billed at 500,000, and 10,000 kWh beyond the contract at 6.00. A cheque pays it in time.
    market.load_baseline(bidder)
    market.load_tariff(bidder.grid)
    *quiet, last = days(JULY.first_date, JULY.last_date)
    market.load_readings(bidder, {}, days=quiet)
    market.load_readings(bidder, {10: 110_000}, days=[last])
    market.load_prices(bidder.grid, days=[last])
    market.run_duties(at(date(2026, 7, 26), 12))
    set_clock(at(date(2026, 7, 29), 10))
    sign_in(page, officer)
    cheque_url = record_payment("account", "local_cheque", "560,000", "1001")
    approve_all()
    market.run_duties(at(date(2026, 7, 31)))
    assert not bidder.bars.exists()

    # It bounces: the deposit pays 500,000, and the customer cannot bid.
    set_clock(at(date(2026, 8, 3), 10))
    sign_in(page, officer)
    page.goto(cheque_url)
    act("Record a bounce")
    press("Record a bounce")
    approve_all()
    market.run_duties(at(date(2026, 8, 3), 11))
    market.publish_bulletin(bidder.grid, DELIVERY, now=at(date(2026, 8, 3), 11))
    set_clock(at(date(2026, 8, 5), 9))
    sign_in(page, trader)
    page.goto(reverse("bid") + f"?date={DELIVERY}")
    expect(main).to_contain_text("delinquent", ignore_case=True)
    assert market.bid(bidder, day=DELIVERY, now=at(date(2026, 8, 5), 9)).status == "refused"
    page.goto(contract_url)
    # 60,000 × 18% × 2 days ÷ 360 = 60.00.
    expect(main.locator(".callout.bad")).to_contain_text("₱60,060.00")
    expect(main.locator(".callout.bad")).to_contain_text("₱500,000.00")

    # Cash pays the rest and replenishes the deposit, and its next bid stands.
    sign_in(page, officer)
    record_payment("account", "cash", "60,060", "OR-2")
    record_payment("security", "cash", "500,000", "OR-3")
    approve_all()
    sign_in(page, trader)
    page.goto(contract_url)
    expect(main).to_contain_text("Reinstated")
    send_bid()
    expect(main).to_contain_text("Standing")
    # What is left is the cheque's own interest: 560,000 × 18% × 5 days ÷ 360.
    assert terms.balances(bidder) == (-1400, 500_000)

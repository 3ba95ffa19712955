from playwright.sync_api import expect

from bidding.models import Bid
from core.hours import DAY
from tests.support.browser import sign_in
from tests.support.market import CUT_OFF, DELIVERY, SECOND, bid, make_user, publish_bulletin


def test_a_bid_is_typed_pasted_checked_recovered_and_sent(page, bulletin, bidder, trader, set_clock):
    publish_bulletin(bidder.grid, DELIVERY - DAY)
    bid(bidder, [7], day=DELIVERY - DAY)
    set_clock(CUT_OFF - 1800 * SECOND)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    keys = page.keyboard

    def cell(name):
        return page.locator(f"[name={name}]")

    def filled():
        return page.evaluate("[...document.querySelectorAll('tbody input')].map((input) => input.value)")

    def paste(name, text):
        page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        cell(name).press("ControlOrMeta+v")

    sign_in(page, trader)
    page.goto("/bid/")

    # Keys move as in a spreadsheet, and the check leaves the cursor and the typing alone.
    expect(cell("price_1")).to_be_focused()
    keys.type("4.3")
    keys.press("ArrowRight")
    keys.type("3000")
    expect(page.locator("#note-1")).to_have_text("Below the floor.")
    expect(cell("price_1")).to_have_attribute("aria-invalid", "true")
    expect(cell("kw_1")).to_be_focused()
    for key in ("Enter", "ArrowUp", "ArrowLeft", "5", "Enter", "Control+d"):
        keys.press(key)
    expect(cell("price_3")).to_be_focused()
    expect(page.locator("#note-2")).to_have_text("₱15,000.00")
    expect(cell("price_1")).to_have_attribute("aria-invalid", "false")

    page.get_by_role("button", name="Fill down").click()
    assert filled() == ["5", "3000"] * 24
    page.get_by_role("button", name="Copy that day").click()
    assert "".join(filled()) == "5.003000"
    page.get_by_role("button", name="Undo").click()

    paste("kw_1", "1,100\r\n1,200\r\n")
    paste("kw_3", "Price\tkW\n6.5\t1300\n\t\n")
    paste("price_1", "04:00–05:00\t7\t1500\n24\t8\t2400")
    paste("price_24", "1\n2")
    expect(page.locator("#tool-status")).to_contain_text("Nothing was pasted.")
    typed = ["5", "1,100", "5", "1,200", "6.5", "1300", "", "", "7", "1500", *["5", "3000"] * 18, "8", "2400"]
    assert filled() == typed

    # The draft outlasts a lost connection and a lapsed session, and a colleague at the same browser does not get it.
    page.context.set_offline(True)
    cell("price_2").fill(typed[2] + ".25")
    typed[2] += ".25"
    expect(page.locator("#request-failure")).to_be_visible()
    page.context.set_offline(False)
    sign_in(page, make_user("colleague", participant=bidder))
    page.goto("/bid/")
    assert not any(filled())
    sign_in(page, trader)
    page.goto("/bid/")
    expect(page.get_by_text("Your draft is back.")).to_be_visible()
    expect(page.locator("#bid-figures")).to_contain_text("₱319,950.00")
    assert filled() == typed

    # Signing in again in another tab does not spoil this one.
    other_tab = page.context.new_page()
    sign_in(other_tab, trader)
    other_tab.close()
    cell("kw_1").press("Control+Enter")
    expect(page.get_by_text("This bid stands.")).to_be_visible()
    page.wait_for_function("() => localStorage.length === 0")
    assert Bid.objects.get(delivery_date=DELIVERY).lines[:2] == [[1, "5", "1100"], [2, "5.25", "1200"]]


def typed_bid(page, trader, set_clock, *, kw="3000"):
    """Returns the list that each later post of the form, and each load of a receipt, joins."""
    set_clock(CUT_OFF - 60 * SECOND)
    sign_in(page, trader)
    page.goto(f"/bid/?date={DELIVERY}")
    page.locator("[name=price_1]").fill("5")
    page.locator("[name=kw_1]").fill(kw)
    requests = []
    page.on("request", lambda each: is_of_a_bid(each) and requests.append((each.method, each.resource_type)))
    return requests


def is_of_a_bid(request):
    return "/bids/" in request.url or (request.method == "POST" and "/bid/?" in request.url)


def test_one_request_brings_the_receipt_and_no_reload_sends_the_bid_again(page, bulletin, trader, set_clock):
    requests = typed_bid(page, trader, set_clock)

    page.get_by_role("button", name="Send bid").click()

    expect(page.get_by_text("This bid stands.")).to_be_visible()
    expect(page).to_have_title("Acknowledgement Receipt · Tuos")
    expect(page.locator(".menu [aria-current]")).to_have_text("My bids")
    assert page.url.endswith(f"/bids/{Bid.objects.get().receipt}/")
    assert requests == [("POST", "fetch")]
    page.go_back()
    expect(page.locator("[name=kw_1]")).to_have_value("3000")
    page.go_forward()
    page.reload()
    expect(page.get_by_text("This bid stands.")).to_be_visible()
    assert [method for method, _ in requests].count("POST") == 1


def test_a_bid_whose_answer_is_lost_is_sent_again_and_counts_once(page, bulletin, trader, set_clock):
    def lose_the_answer(route):
        assert route.fetch().status == 201
        route.abort()

    requests = typed_bid(page, trader, set_clock)
    page.route("**/bid/?*", lose_the_answer, times=1)

    page.get_by_role("button", name="Send bid").click()

    expect(page.get_by_text("This bid stands.")).to_be_visible()
    assert requests == [("POST", "fetch"), ("POST", "document"), ("GET", "document")]
    assert Bid.objects.count() == 1


def test_a_second_press_does_not_wait_for_the_first(page, bulletin, trader, set_clock):
    typed_bid(page, trader, set_clock)
    page.route("**/bid/?*", lambda route: route.request.resource_type == "fetch" or route.continue_())

    page.get_by_role("button", name="Send bid").click()
    page.get_by_role("button", name="Sending").click()

    expect(page.get_by_text("This bid stands.")).to_be_visible()


def test_a_bid_that_cannot_be_read_comes_back_as_it_was_typed(page, bulletin, trader, set_clock):
    typed_bid(page, trader, set_clock, kw="3o00")

    with page.expect_navigation():
        page.get_by_role("button", name="Send bid").click()

    expect(page.locator("[name=kw_1]")).to_have_value("3o00")
    expect(page.locator("[name=kw_1]")).to_have_attribute("aria-invalid", "true")
    assert not Bid.objects.exists()

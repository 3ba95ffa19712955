"""Collection as its users see it."""

from django.urls import reverse
from playwright.sync_api import expect

from accounts.models import Role
from accounts.selectors import bars_at
from core.deadlines import participant_to_dos, staff_to_dos
from tests.support.browser import sign_in
from tests.support.cases import page_after
from tests.support.collection import advance, balances, bill_may, deposit, receive
from tests.support.market import approve_all, make_user, moment
from tests.support.payouts import member


def text_of(client, name, *args, **query):
    response = client.get(reverse(name, args=args), query)
    assert response.status_code == 200
    return response.content.decode()


def test_staff_see_who_has_paid_and_a_participant_only_its_own_debt(db, client, officer, set_clock):
    assert not staff_to_dos(moment("2026-06-01"))
    run = bill_may(DUA=900_000, DUB=450_000)
    receive("DUB", 450_000, "2026-06-24 10:00")
    user = make_user("dua", participant=member("DUA"))
    now = moment("2026-06-24 11:00")
    assert "Collect ₱900,000.00 for IMEM, May 2026" in [each.title for each in staff_to_dos(now)]
    assert "Pay ₱900,000.00 to your IMEM account" in [each.title for each in participant_to_dos(user, now)]
    advance("2026-06-28 09:00")
    set_clock(moment("2026-06-28 09:00"))

    client.force_login(officer)
    page = text_of(client, "admin:collection", period=run.market_period_id)
    assert page.index("In default") < page.index("Example Dub")
    assert "₱800.00" in page
    assert page.count("May not trade") == 1
    assert "was not met by" in text_of(client, "admin:market_period", run.market_period_id)
    assert "Unpaid, by 1 of 2" in text_of(client, "admin:market_period", run.market_period_id)
    assert "₱900,800.00" in text_of(client, "admin:participant", member("DUA").pk)
    assert "₱900,800.00" in text_of(client, "admin:calls_and_suspensions")
    assert client.get(reverse("admin:collection"), {"period": "x"}).status_code == 404

    client.force_login(user)
    assert "₱900,800.00" in text_of(client, "account")
    assert "Unpaid</span> ₱900,000.00" in text_of(client, "periods")
    assert "Sun 28 Jun" in text_of(client, "overdue_statement", member("DUA").documents.get().token)
    assert client.get(reverse("overdue_statement", args=[member("DUB").documents.get().token])).status_code == 404


def test_bank_charges_go_to_the_payer_once_a_second_officer_approves(db, client, officer, second_officer):
    url = reverse("admin:amounts_owed_by", args=[member("DUA").pk, "IMEM"])
    form = {"action": "bank_charge", "bank_charge-amount": "₱250.00", "bank_charge-purpose": "transfer 17"}
    client.force_login(make_user("auditor", Role.AUDITOR))
    assert client.post(url, form).status_code == 403

    client.force_login(officer)
    assert client.post(url, form).status_code == 302
    assert balances("DUA") == (0, 0)

    approve_all(by=second_officer, now=moment("2026-06-24"))
    assert balances("DUA") == (-250, 0)


def test_an_officer_demands_withdraws_and_reverses_from_the_participants_page(db, client, officer, set_clock):
    deposit("DUA", 900_000)
    bill_may(DUA=900_000)
    url = reverse("admin:amounts_owed_by", args=[member("DUA").pk, "IMEM"])

    def act(action, **fields):
        client.force_login(officer)
        return page_after(client, url, action, **fields)

    set_clock(moment("2026-06-16 09:00"))
    assert "Early demand for ₱900,000.00" in act("demand", note="In receivership", due_at="2026-06-17T15:00")
    assert "The call is withdrawn" in act("withdraw", note="Mistaken", call=member("DUA").calls.get().pk)

    receive("DUA", 900_000, "2026-06-25 14:00", recorded="2026-06-26 09:00")
    set_clock(moment("2026-06-26 10:00"))
    assert "The books are corrected" in act("reverse")
    assert balances("DUA") == (0, 900_000)


def test_from_a_missed_payment_to_reinstatement(page, officer, set_clock):
    deposit("DUA", 100_000)
    bill_may(DUA=1_000_000)
    user = make_user("dua", participant=member("DUA"))
    advance("2026-06-29 09:00")
    set_clock(moment("2026-06-29 09:00"))

    sign_in(page, user)
    page.get_by_role("link", name="Pay ₱901,000.00 to your IMEM account").click()
    expect(page.get_by_text("Suspended from the IMEM since 26 Jun 2026, 15:00")).to_be_visible()
    page.get_by_role("link", name=member("DUA").notices.get(kind="default").number).click()
    expect(page.get_by_text("Pay ₱900,200.00 to your account in cleared funds by 26 Jun 2026, 15:00")).to_be_visible()
    page.go_back()
    page.get_by_role("link", name="May 2026").click()
    expect(page.get_by_role("row", name="Interest in all")).to_contain_text("₱1,000.00")

    receive("DUA", 901_000, "2026-06-29 10:00")
    deposit("DUA", 100_000, "2026-06-29 10:00")
    set_clock(moment("2026-06-29 11:00"))
    sign_in(page, officer)
    page.get_by_role("link", name="Decide whether to reinstate Example Dua").click()
    page.locator("summary", has_text="Reinstate").click()
    page.get_by_label("Reason").fill("Paid in full, and the security is replenished.")
    page.get_by_role("button", name="Reinstate").click()
    expect(page.get_by_text("The participant is reinstated")).to_be_visible()

    sign_in(page, user)
    page.get_by_role("link", name="Amounts owed").first.click()
    expect(page.get_by_text("No final statement is unpaid.")).to_be_visible()
    expect(page.get_by_role("row", name="Suspension Notice")).to_contain_text("Reinstated")
    assert not bars_at(moment("2026-06-29 12:00"), "IMEM").exists()

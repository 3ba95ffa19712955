"""From a payout's approval to the bank's confirmation, as officers and creditors see it."""

import io

import pytest
from django.urls import reverse
from pypdf import PdfReader

from accounts.models import Notice, Role
from core.deadlines import participant_to_dos, staff_to_dos
from core.models import Approval
from ledger.models import Account
from prudential.models.payouts import Payout, Transfer
from prudential.services.payouts import prepare_payouts
from tests.support.cases import page_after
from tests.support.market import make_user, moment
from tests.support.payments import book_total
from tests.support.payouts import collect, give_account, member, settle

NOW = moment("2026-06-30 09:00")


@pytest.fixture
def payout(client, set_clock, officer, second_officer):
    set_clock(NOW)
    settle({"GA": 600, "GB": 300, "DUA": -1000})
    collect("DUA", 700, "2026-06-24")
    give_account("GA", by=officer, approver=second_officer)
    prepare_payouts("IMEM", now=NOW)
    client.force_login(officer)
    return Payout.objects.get()


def confirm(client, url, paid_at="2026-06-30T09:00"):
    sent = list(Transfer.objects.filter(state="sent").values_list("pk", flat=True))
    return page_after(client, url, "confirm", transfers=sent, paid_at=paid_at, bank_reference="BATCH-1")


def file_rows(client, payout, position):
    return client.get(reverse("admin:payout_file", args=[payout.pk, position])).getvalue().decode().splitlines()[1:]


def test_cash_leaves_when_confirmed_and_a_missing_account_or_a_failure_holds_one_transfer_only(
    client, payout, officer, second_officer
):
    url = payout.get_absolute_url()
    page_after(client, url, "approve")
    page_after(client, url, "make_file")
    assert file_rows(client, payout, 1) == [
        f"{payout.number}-001-1,2026-06-30,Example Bank,Example GA,001234567890,PHP,400.00,IMEM settlement 2026-05"
    ]
    assert "no longer open" in page_after(client, url, "stop", note="Too late")
    assert "no bank account on record" in page_after(client, url, "make_file")
    assert "Set the bank account of Example Gb (GB)" in [each.title for each in staff_to_dos(NOW)]
    assert "cannot have been paid before" in confirm(client, url, paid_at="2026-06-29T09:00")
    assert book_total(Account.CASH) == -700

    confirm(client, url)
    assert (book_total(Account.CASH), book_total(Account.PAYABLE)) == (-300, 500)

    page_after(client, url, "record_failure", transfer=Transfer.objects.get().pk, note="Account closed")
    assert (book_total(Account.CASH), book_total(Account.PAYABLE)) == (-700, 900)

    give_account("GA", by=officer, approver=second_officer, number="555 555-555")
    give_account("GB", by=officer, approver=second_officer)
    page_after(client, url, "make_file")
    again, held = file_rows(client, payout, 2)
    assert again.startswith(f"{payout.number}-001-2,")
    assert ",555555555,PHP,400.00," in again
    assert ",200.00," in held

    confirm(client, url)
    payout.refresh_from_db()
    assert (payout.state, book_total(Account.CASH)) == ("paid", -100)
    assert Notice.objects.filter(kind="payout", participant__code="GA").count() == 3


def test_a_creditor_sees_its_own_advice_with_its_share_worked_out_and_nobody_elses(client, payout):
    own, other = (reverse("remittance_advice", args=[share.token]) for share in payout.shares.order_by("-id"))
    assert client.get(own).status_code == 404
    page_after(client, payout.get_absolute_url(), "approve")
    assert "No bank account" in client.get(reverse("admin:participant", args=[member("GB").pk])).text
    user = make_user("gb", Role.VIEWER, participant=member("GB"))
    client.force_login(user)

    page = client.get(reverse("payouts")).text
    advice = PdfReader(io.BytesIO(client.get(own).getvalue())).pages[0].extract_text()

    assert all(amount in page for amount in ("₱300.00", "₱200.00", "₱100.00"))
    assert "₱600.00 × ₱300.00 ÷ ₱900.00" in advice
    assert client.get(other).status_code == 404
    assert "Give us your bank account" in [each.title for each in participant_to_dos(user, NOW)]


def test_a_bank_account_changes_only_by_a_second_officer_and_the_participant_is_told(client, payout, second_officer):
    company = member("GA")
    url = reverse("admin:bank_account", args=[company.pk])
    fields = {"bank": "Other Bank", "account_name": "Example GA", "note": "Called back"}
    assert "6 to 34 digits" in page_after(client, url, "propose", account_number="12", **fields)
    page_after(client, url, "propose", account_number="9999-8888", **fields)
    decide = reverse("admin:approval", args=[Approval.objects.latest("id").pk])
    page_after(client, decide, "approve")
    assert company.bank_accounts.count() == 1

    client.force_login(second_officer)
    page_after(client, decide, "approve")

    told = Notice.objects.latest("id")
    assert (told.participant, company.bank_accounts.latest("id").account_number) == (company, "99998888")
    assert "Other Bank, account ending 8888" in told.body

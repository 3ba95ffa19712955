from decimal import Decimal

import pytest
from django.urls import reverse

from core import approval
from core.deadlines import staff_to_dos
from core.errors import RefusedError
from core.hours import DAY, Period
from core.sheets import BadFile
from ledger.models import Account
from ledger.selectors import balance
from settlement.drafts import Draft
from settlement.models import Document
from settlement.payments.models import Credit, Payment
from settlement.payments.services import manual, suspense
from settlement.services.documents import issue
from tests.support import market
from tests.support.market import SECOND, START
from tests.support.payments import approve, book_total, bounce, load_bank_file, record, reference_of

LATER = START + 3 * DAY


def assign(credit, payer, *, by, **fields):
    terms = {"market": "EODPS", "purpose": "account", "note": "Its remittance advice.", "now": LATER} | fields
    suspense.propose_assign(credit, participant=payer, by=by, **terms)


def test_a_reference_names_the_payer_the_market_and_the_purpose(db):
    payer = market.make_participant("DUA", markets=["EODPS", "IMEM", "WESM"])
    load_bank_file(
        ("B1", "100.01", reference_of(payer), START),
        ("B2", "200", f"FT {reference_of(payer, 'IMEM', 'security')}"),
        ("B3", "300", reference_of(payer, "WESM").lower()),
        now=LATER,
    )
    assert balance(payer, market="EODPS", at=START) == Decimal("100.01")
    assert balance(payer, market="IMEM", account=Account.SECURITY) == 200
    assert (balance(payer, market="WESM"), balance(payer, market="IMEM")) == (300, 0)
    assert payer.notices.filter(kind="payment_receipt").count() == 3


def test_a_bill_number_matches_and_nothing_ambiguous_does(bidder, rival):
    day = START.date()
    number = issue(Draft("bill", "EODPS", Document.Kind.DAILY, bidder, Period.of(day), day, day, []), now=START).number
    ours = reference_of(bidder)
    mistyped = ours[:-1] + str((int(ours[-1]) + 1) % 10)
    doubts = {
        "two payers": (f"{ours} {reference_of(rival)}", "points to"),
        "another's bill": (f"{reference_of(rival)} {number}", "points to"),
        "two purposes": (f"{reference_of(bidder, purpose='security')} {number}", "points to"),
        "mistyped": (f"{mistyped} {number}", "mistyped"),
        "another market": (reference_of(bidder, "WESM"), "no participant's"),
        "only a name": ("STEEL Example Steel", "no payment reference"),
    }
    rows = [(name, 10, narrative) for name, (narrative, _) in doubts.items()]

    load_bank_file(("B1", 1, number), ("B2", 2, f"{ours} {number}"), *rows)

    assert sorted(bidder.payments.values_list("amount", flat=True)) == [1, 2]
    assert all(doubts[each.reference][1] in each.doubt for each in Credit.objects.filter(state="unmatched"))
    assert (book_total(Account.SUSPENSE), book_total(Account.CASH)) == (60, -63)


def test_overlapping_files_take_each_credit_once_and_equal_amounts_are_still_two(bidder):
    first, second, unknown = ("B1", 100, reference_of(bidder)), ("B2", 100, reference_of(bidder)), ("B3", 7, "?")
    load_bank_file(first, unknown)
    report = load_bank_file(("b1", *first[1:]), second, unknown).report
    assert (report["added"], report["unchanged"]) == (1, 2)
    assert (balance(bidder, market="EODPS"), book_total(Account.SUSPENSE)) == (200, 7)

    assert "on record with ₱100.00, not ₱90.00" in load_bank_file(("B1", 90, first[2])).report["warnings"][-1]
    assert balance(bidder, market="EODPS") == 200


def test_a_statement_with_the_bank_s_own_headings_loads_without_its_debits(bidder):
    rows = [("2026-05-26 09:00", "", 50, "", "Fee"), ("2026-05-26", "B1", "", 80, reference_of(bidder))]
    upload = market.load_rows("bank-credits", "Value Date,Transaction Reference,Debit,Credit,Particulars", rows)
    assert "1 of 2 rows" in upload.report["warnings"][0]
    assert "counts from 00:00" in upload.report["warnings"][1]
    assert balance(bidder, market="EODPS") == 80


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (("", 5, "x"), "needs the bank's reference"),
        (("b1", 5, "x"), "already gives this"),
        (("B2", 5, "x", START + SECOND), "future"),
        (("B2", "5.001", "x"), "more than 2 decimals"),
    ],
)
def test_one_bad_row_keeps_the_whole_file_out(bidder, row, fault):
    with pytest.raises(BadFile) as raised:
        load_bank_file(("B1", 100, reference_of(bidder)), row)
    assert fault in str(raised.value.faults[0])
    assert not Credit.objects.exists()


def test_an_assigned_credit_counts_from_its_value_time_once_approved(officer, second_officer, bidder):
    payer = market.make_participant("DUA", markets=["WESM"])
    load_bank_file(("B1", 500, "June"))
    credit = Credit.objects.get()
    assert [to_do.url for to_do in staff_to_dos(START) if "unmatched" in to_do.title] == [credit.get_absolute_url()]

    assign(credit, bidder, by=officer)
    approval.reject(credit.approval, by=second_officer, now=LATER, note="Wrong payer.")
    assign(credit, payer, market="WESM", by=officer)
    assert balance(payer, market="WESM") == 0
    approve(credit, by=second_officer, now=LATER)

    assert balance(payer, market="WESM", at=START) == 500
    assert (book_total(Account.SUSPENSE), book_total(Account.CASH)) == (0, -500)
    with pytest.raises(RefusedError, match="no longer open"):
        suspense.propose_return(credit, note="Again", by=officer, now=LATER)


def test_a_returned_credit_leaves_the_books_and_does_not_come_back_with_its_file(bidder, officer, second_officer):
    load_bank_file(("B1", 500, "Rent"))
    credit = Credit.objects.get()
    suspense.propose_return(credit, note="Not ours.", by=officer, now=LATER)
    approve(credit, by=second_officer, now=LATER)
    load_bank_file(("B1", 500, "Rent"))
    assert (credit.state, book_total(Account.SUSPENSE), book_total(Account.CASH)) == ("returned", 0, 0)


@pytest.mark.parametrize(
    ("method", "number", "row"),
    [("local_cheque", "004417", ("B1", "CHQ DEP 4417")), ("auto_debit", "AD-9", ("ad-9", "Debit"))],
)
def test_money_recorded_by_hand_is_recognised_in_the_file(bidder, officer, second_officer, method, number, row):
    approve(record(bidder, by=officer, method=method, number=number), by=second_officer)
    load_bank_file((row[0], 100_000, f"{row[1]} {reference_of(bidder)}"), now=LATER)
    assert (Credit.objects.get().state, book_total(Account.CASH)) == ("recorded", -100_000)

    load_bank_file(("B2", 100_000, reference_of(bidder)), now=LATER)
    assert balance(bidder, market="EODPS") == 200_000


def test_the_file_s_credit_for_a_bounced_cheque_does_not_restore_it(bidder, officer, second_officer):
    cheque = approve(record(bidder, by=officer), by=second_officer)
    bounce(cheque, by=officer, approver=second_officer, now=START)
    load_bank_file(("B1", 100_000, f"CHQ 004417 {reference_of(bidder)}"))
    assert (balance(bidder, market="EODPS"), book_total(Account.CASH)) == (0, 0)


def test_the_file_clears_an_out_of_town_cheque_that_it_names(bidder, officer, second_officer):
    cheque = approve(record(bidder, by=officer, method="out_of_town_cheque"), by=second_officer)
    load_bank_file(("B1", 100_000, "OTC 004417"), now=LATER)
    cheque.refresh_from_db()
    assert (cheque.state, cheque.payment.received_at, book_total(Account.CASH)) == ("credited", LATER, -100_000)


def test_a_cheque_credited_net_of_charges_waits_and_is_then_tied(bidder, officer, second_officer):
    cheque = approve(record(bidder, by=officer, method="out_of_town_cheque"), by=second_officer)
    load_bank_file(("B1", 99_850, f"OTC 004417 {reference_of(bidder)}"), now=LATER)
    credit = Credit.objects.get(state="unmatched")
    manual.report_clearing(cheque, cleared_at=LATER, bank_charges=Decimal(150), by=officer, now=LATER)
    approve(cheque, by=second_officer, now=LATER)

    suspense.propose_tie(credit, payments=[cheque.payment], by=officer, now=LATER)
    approve(credit, by=second_officer, now=LATER)

    assert (balance(bidder, market="EODPS"), book_total(Account.SUSPENSE)) == (99_850, 0)


@pytest.mark.parametrize("is_approved", [True, False])
def test_a_like_amount_from_the_same_payer_waits_for_an_officer(bidder, rival, officer, second_officer, is_approved):
    cash = record(bidder, by=officer, method="cash", number="OR-1001")
    if is_approved:
        approve(cash, by=second_officer)

    load_bank_file(("B1", 100_000, reference_of(bidder)), ("B2", 100_000, reference_of(rival)), now=LATER)

    credit = Credit.objects.get(state="unmatched")
    assert (credit.reference, balance(rival, market="EODPS")) == ("B1", 100_000)
    with pytest.raises(RefusedError, match="may be on record already"):
        assign(credit, bidder, by=officer)
    assign(credit, bidder, by=officer, is_separate=True)
    assert approve(credit, by=second_officer, now=LATER).state == "assigned"


def test_what_the_file_brought_is_not_recorded_by_hand_unawares(bidder, officer):
    load_bank_file(("B1", 100_000, reference_of(bidder)), ("B2", 70, "?"))
    for amount, number, message in (("5", "b2", "already on"), ("100000", "X", "may be"), ("70", "X", "may be")):
        with pytest.raises(RefusedError, match=message):
            record(bidder, amount, by=officer, method="cash", number=number)
    assert record(bidder, by=officer, method="cash", number="X", is_separate=True)


def test_an_assignment_is_refused_if_the_money_came_another_way_meanwhile(bidder, officer, second_officer):
    load_bank_file(("B1", 500, "June"))
    credit = Credit.objects.get()
    assign(credit, bidder, by=officer)
    market.pay(bidder, 500)
    with pytest.raises(RefusedError, match="has been recorded since"):
        approve(credit, by=second_officer, now=LATER)
    assert book_total(Account.SUSPENSE) == 500


def test_a_day_s_deposit_is_tied_to_its_payments_on_the_page(client, bidder, rival, officer, second_officer, set_clock):
    for payer, amount in ((bidder, "60"), (rival, "40")):
        approve(record(payer, amount, by=officer), by=second_officer)
    load_bank_file(("B1", 100, "<b>DEPOSIT</b>"))
    credit, both = Credit.objects.get(), list(Payment.objects.order_by("id").values_list("pk", flat=True))
    client.force_login(officer)
    assert "&lt;b&gt;DEPOSIT" in client.get(reverse("admin:payments_credit_changelist"), {"q": "100"}).text

    page = client.post(credit.get_absolute_url(), {"action": "tie", "tie-payments": both[:1]}).text
    assert "add up to ₱60.00, not ₱100.00" in page
    client.post(credit.get_absolute_url(), {"action": "tie", "tie-payments": both})
    credit.refresh_from_db()
    approve(credit, by=second_officer)

    assert (book_total(Account.SUSPENSE), book_total(Account.CASH)) == (0, -100)
    assert client.get(credit.get_absolute_url()).text.count("EODPS-RC-") == 2

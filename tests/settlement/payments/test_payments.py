import io
from decimal import Decimal

import pytest
from django.urls import reverse
from pypdf import PdfReader

from accounts.models import Notice, Role
from core.deadlines import participant_to_dos
from core.loading import TABLES
from core.sheets import BadFile
from ledger.models import Account
from ledger.selectors import balance
from ledger.services import Leg, post
from operations.replay.engine import InputFile, Replay
from settlement.payments.models import Payment, ReceiptFile
from tests.support import market
from tests.support.market import START
from tests.support.payments import approve, load_bank_file, record, reference_of

HEADING = "participant,market,received_at,purpose,amount,reference"


def load(*rows):
    """Each row is a participant's code, an amount and a reference."""
    lines = [(code, "EODPS", "2026-05-26 09:00", "account", amount, reference) for code, amount, reference in rows]
    return market.load_rows("payments", HEADING, lines).report


def test_the_payments_file_takes_a_reference_once(bidder, rival):
    load(("STEEL", "100.10", "P1"), ("STEEL", "100.10", "p1"))
    report = load(("STEEL", "100.10", "P1"), ("CEMENT", "5", "P1"), ("CEMENT", "7", "P2"))
    assert (report["added"], report["unchanged"]) == (1, 2)
    assert "belongs to a different payment" in report["warnings"][0]
    assert (balance(bidder, market="EODPS"), balance(rival, market="EODPS")) == (Decimal("100.10"), 7)
    assert [each.number for each in Payment.objects.order_by("id")] == ["EODPS-RC-2026-000001", "EODPS-RC-2026-000002"]


@pytest.mark.parametrize("row", [("NOBODY", 5, "P2"), ("STEEL", 0, "P2"), ("STEEL", "1.001", "P2"), ("STEEL", 5, "")])
def test_a_faulty_payments_file_credits_and_announces_nothing(bidder, row):
    with pytest.raises(BadFile):
        load(("STEEL", 100, "P1"), row)
    assert (Payment.objects.count(), Notice.objects.count()) == (0, 0)


def test_the_payments_file_leaves_alone_what_is_in_suspense_or_recorded_by_hand(bidder, officer):
    load_bank_file(("B1", 70, "?"))
    record(bidder, "80", by=officer, method="cash", number="OR-1")
    warnings = load(("STEEL", 70, "B1"), ("STEEL", 80, "OR-1"))["warnings"]
    assert ["was not taken" in warning for warning in warnings] == [True, True]
    assert balance(bidder, market="EODPS") == 0
    assert "may be the same money as Cash OR-1" in load(("STEEL", 80, "P9"))["warnings"][0]


def test_a_receipt_is_printed_once_as_issued_and_only_for_its_payer_and_staff(client, trader, bidder, rival, officer):
    payment = market.pay(bidder, "1234567.89")
    url = reverse("payment_receipt", args=[payment.token])
    bidder.name = "Renamed"
    bidder.save()
    assert not ReceiptFile.objects.exists()

    copies = []
    for user in (trader, officer):
        client.force_login(user)
        copies.append(client.get(url).getvalue())

    text = PdfReader(io.BytesIO(copies[0])).pages[0].extract_text()
    assert all(part in text for part in (payment.number, "₱1,234,567.89", "Example Steel", "E-ODPS account"))
    assert (copies[1], ReceiptFile.objects.count()) == (copies[0], 1)
    client.force_login(market.make_user("cement", participant=rival))
    assert client.get(url).status_code == 404


def test_each_fall_below_the_threshold_gives_one_warning(client, trader, bidder):
    market.pay(bidder, 1500)
    client.force_login(trader)
    client.post(reverse("payments"), {"action": "threshold_EODPS", "threshold_EODPS-amount": "1,000"})

    def move(*amounts):
        for amount in map(Decimal, amounts):
            legs = [Leg(Account.PARTICIPANT, amount, bidder), Leg(Account.SALES, -amount)]
            key = f"move:{bidder.postings.count()}"
            post(key=key, market="EODPS", kind="daily", reference="", description="Bill", legs=legs, now=START)
        return list(bidder.notices.filter(kind="low_balance").order_by("id").values_list("amount", flat=True))

    def is_reminded():
        return "Top up your E-ODPS account" in [to_do.title for to_do in participant_to_dos(trader, START)]

    assert (move("-500"), is_reminded()) == ([], False)
    assert (move("-0.01", "-300", "100", "-100"), is_reminded()) == ([Decimal("999.99")], True)
    assert move("300.01", "-1200") == [Decimal("999.99"), -200]
    client.post(reverse("payments"), {"action": "threshold_EODPS", "threshold_EODPS-amount": ""})
    assert len(move("5000", "-5000")) == 2


def test_references_and_payments_show_on_both_sides(client, trader, bidder, officer, second_officer, set_clock):
    cheque = approve(record(bidder, by=officer, method="out_of_town_cheque"), by=second_officer)
    payment = market.pay(bidder, 5)
    client.force_login(trader)
    assert reference_of(bidder, purpose="security") in client.get(reverse("account")).text
    assert "In clearing" in client.get(reverse("payments")).text

    client.force_login(market.make_user("auditor", Role.AUDITOR))
    assert reference_of(bidder) in client.get(reverse("admin:participant", args=[bidder.pk])).text
    assert "In clearing: Out-of-town cheque 004417" in client.get(reverse("admin:index")).text
    assert payment.number in client.get(reverse("admin:payments_payment_changelist"), {"participant": bidder.pk}).text
    assert payment.reference in client.get(payment.get_absolute_url()).text
    assert "What you can do" not in client.get(cheque.get_absolute_url()).text
    assert client.post(cheque.get_absolute_url(), {"action": "report_clearing"}).status_code == 403
    assert client.get(reverse("admin:record_payment")).status_code == 403


def test_a_replay_credits_both_files_on_time_and_sends_and_prints_nothing(transactional_db, bidder):
    files = {
        "payments": f"{HEADING}\nSTEEL,EODPS,2026-05-26 09:00,account,1,P1",
        "bank-credits": f"value_time,amount,reference,narrative\n2026-05-26 10:00,20,B1,{reference_of(bidder)}",
    }
    replay = Replay(start=market.moment("2026-05-26 08:00"))
    replay.load(InputFile(TABLES[name], f"{name}.csv", text.encode()) for name, text in files.items())
    balances = []
    for moment in ("2026-05-26 09:59", "2026-05-26 10:00"):
        replay.run(market.moment(moment))
        balances.append(balance(bidder, market="EODPS"))
    assert balances == [1, 21]
    assert not Notice.objects.filter(kind="payment_receipt").exists()
    assert not ReceiptFile.objects.exists()

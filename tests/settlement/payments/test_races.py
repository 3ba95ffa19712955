"""Money that arrives or leaves by several ways at once."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import connection

from core.errors import RefusedError
from ledger.models import Account
from ledger.selectors import balance
from settlement.payments.models import Payment
from settlement.payments.services import credits as intake
from settlement.payments.services import payments, refunds
from tests.support import market
from tests.support.market import START
from tests.support.payments import approve, book_total, load_bank_file, record, reference_of

pytestmark = pytest.mark.django_db(transaction=True)


def together(*jobs):
    start = Barrier(len(jobs))

    def run(job):
        try:
            start.wait()
            with suppress(RefusedError):
                job()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        list(pool.map(run, jobs))


def report(payer, source, reference):
    terms = {"amount": Decimal(100), "narrative": reference_of(payer), "received_at": START, "now": START}
    return lambda: intake.receive_credit(source=source, reference=reference, **terms)


def test_one_reference_by_every_way_at_once_is_credited_once(bidder, officer, second_officer):
    row = [("STEEL", "EODPS", "2026-05-27 00:00", "account", 100, "R1")]
    together(
        report(bidder, "gateway", "R1"),
        report(bidder, "gateway", "r1"),
        lambda: load_bank_file(("R1", 100, reference_of(bidder))),
        lambda: market.load_rows("payments", "participant,market,received_at,purpose,amount,reference", row),
        lambda: approve(record(bidder, "100", by=officer, method="transfer", number="R1"), by=second_officer),
    )
    assert (Payment.objects.count(), balance(bidder, market="EODPS")) == (1, 100)


@pytest.mark.parametrize(("is_locked", "credited", "in_suspense"), [(True, 100, 100), (False, 200, 0)])
def test_the_same_money_under_two_references_at_once(bidder, monkeypatch, is_locked, credited, in_suspense):
    both_have_looked, look = Barrier(2), intake.lookalikes

    def look_then_wait(*args):
        found = look(*args)
        with suppress(BrokenBarrierError):
            both_have_looked.wait(0.3 if is_locked else None)
        return found

    monkeypatch.setattr(intake, "lookalikes", look_then_wait)
    if not is_locked:
        monkeypatch.setattr(payments, "lock", lambda name: None)

    together(report(bidder, "gateway", "GW-1"), report(bidder, "bank", "B1"))

    assert (balance(bidder, market="EODPS"), book_total(Account.SUSPENSE)) == (credited, in_suspense)


def test_two_requests_at_once_cannot_refund_the_same_credit(bidder, officer, second_officer):
    market.pay(bidder, 100)
    terms = {"market": "EODPS", "purpose": "account", "amount": Decimal(100), "pay_to": "Bank 1", "now": START}

    def refund():
        approve(refunds.ask_for_refund(participant=bidder, by=officer, **terms), by=second_officer)

    together(refund, refund)
    assert balance(bidder, market="EODPS") == 0

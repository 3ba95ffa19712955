"""Payouts through time. May's deadline is Thursday 25 June, and its first payout Tuesday 30 June."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core import agenda, approval
from core.deadlines import staff_to_dos
from core.errors import RefusedError
from core.models import Holiday
from ledger.models import Account
from ledger.services import reverse_entry
from operations.replay.engine import Replay
from operations.replay.results.payouts import tables
from prudential.models.payouts import Payout, Transfer
from prudential.selectors.collected import period_book
from prudential.services import payouts, transfers
from tests.support import imem
from tests.support.market import moment, pay, run_duties
from tests.support.payments import book_total
from tests.support.payouts import (
    ISSUED,
    approved_payouts,
    bounce,
    charge_interest,
    collect,
    give_account,
    member,
    settle,
)

TOTALS = {"GA": 600, "GB": 300, "DUA": -700, "DUB": -300}
OTHER_DUTIES = set(agenda.DUTIES) - {"prepare_payouts"}

pytestmark = pytest.mark.django_db


def play(until, since=ISSUED):
    """Only payouts run, so that each test bills the interest that it wants."""
    Replay(start=moment(since) if isinstance(since, str) else since, skip=OTHER_DUTIES).run(moment(until))


def prepare(until):
    run_duties(moment(until), skip=OTHER_DUTIES)
    return list(Payout.objects.filter(state="waiting").order_by("due_at"))


def due(day):
    return moment(f"2026-{day} 15:00")


def recovery_to_dos():
    return [each.title for each in staff_to_dos(ISSUED) if each.title.startswith("Recover")]


def test_a_drawdown_and_a_payment_at_the_deadline_are_in_the_first_payout_and_the_default_follows_with_interest():
    _, dua, dub = imem.small_market()
    pay(dua, 1_454_400, market="IMEM", now=moment("2026-06-01"))
    pay(dub, 300_000, market="IMEM", purpose="security", now=moment("2026-06-01"))
    imem.play("2026-06-25 14:00")
    collect("DUB", 67_200, "2026-06-25 15:00")
    imem.play("2026-06-26 09:00", since=moment("2026-06-25 15:00"))
    collect("DUB", 360_080, "2026-06-26 10:00")  # 360,000 in default, and one day at 8%
    imem.play("2026-07-02", since=moment("2026-06-26 10:00"))

    assert approved_payouts() == [(due("06-30"), {"GEN": (1_778_400, 0)}), (due("07-01"), {"GEN": (360_000, 80)})]


def test_two_defaulters_are_paid_out_by_business_days_and_one_payout_takes_a_whole_weekend():
    Holiday.objects.bulk_create(Holiday(date=date(2026, *day), name="Local") for day in ((6, 29), (7, 7)))
    settle(TOTALS)
    collect("DUA", 400, "2026-06-25 15:00")
    charge_interest("DUA", 6, "2026-06-25 15:01")
    charge_interest("DUB", 3, "2026-06-25 15:00")
    collect("DUA", 156, "2026-06-26 00:00")
    collect("DUB", 303, "2026-06-29 23:59")
    collect("DUA", 999, "2026-07-03 09:00")
    play("2026-07-09 14:59")

    assert approved_payouts() == [
        (due("07-01"), {"GA": (200, 0), "GB": (100, 0)}),
        (due("07-02"), {"GA": (300, 6), "GB": (150, 3)}),
        (due("07-09"), {"GA": (100, 0), "GB": (50, 0)}),
    ]
    listed = [[row[1].day for row in next(tables(moment(f"2026-07-09 {time}"))).rows] for time in ("14:59", "15:00")]
    assert listed == [[1, 1, 2, 2], [1, 1, 2, 2, 9, 9]]


def test_creditors_get_nothing_until_the_fees_are_collected():
    settle(TOTALS)
    collect("DUA", 60, "2026-06-20")
    charge_interest("DUB", 3, "2026-06-25 15:00")
    collect("DUB", 133, "2026-06-30 10:00")
    play("2026-07-10")

    assert approved_payouts() == [(due("07-03"), {"GA": (60, 2), "GB": (30, 1)})]


def test_a_payment_goes_to_the_creditors_of_the_period_whose_debt_it_settles():
    settle(TOTALS)
    settle({"GB": 490, "DUB": -500}, period=imem.JUNE, now=moment("2026-07-15 12:00"))
    collect("DUB", 400, "2026-07-20 10:00")
    play("2026-08-01")

    assert approved_payouts() == [
        (due("07-23"), {"GA": (Decimal("133.33"), 0), "GB": (Decimal("66.67"), 0)}),
        (due("07-30"), {"GB": (90, 0)}),
    ]


def test_a_recovery_recorded_after_a_later_one_was_paid_out_follows_at_once():
    settle(TOTALS)
    collect("DUA", 400, "2026-07-01 10:00")
    play("2026-07-08")
    collect("DUB", 150, "2026-06-26 10:00", recorded="2026-07-08 09:00")
    play("2026-07-08 09:00", since="2026-07-08 09:00")

    assert approved_payouts()[1:] == [(due("07-06"), {"GA": (100, 0), "GB": (50, 0)})]


def test_a_cheque_that_bounces_after_its_payout_is_made_good_before_creditors_get_more():
    settle(TOTALS)
    cheque = collect("DUA", 700, "2026-06-24")
    play("2026-07-01")
    bounce(cheque, "2026-07-01 10:00")
    play("2026-07-01 10:00", since="2026-07-01 10:00")
    assert recovery_to_dos() == ["Recover ₱600.00 paid out for IMEM, May 2026"]

    collect("DUB", 300, "2026-07-02 10:00")
    collect("DUA", 700, "2026-07-06 10:00")
    play("2026-07-20", since="2026-07-06 10:00")

    assert approved_payouts()[1:] == [(due("07-09"), {"GA": (200, 0), "GB": (100, 0)})]
    assert recovery_to_dos() == []


def test_an_undeserved_drawdown_that_is_reversed_is_not_paid_out_twice():
    run = settle(TOTALS)
    drawn = collect("DUA", 700, "2026-06-25 15:00")
    play("2026-07-01")
    collect("DUA", 700, "2026-06-25 14:00", recorded="2026-07-01 09:00")
    reverse_entry(drawn.entry, reason="paid on time", now=moment("2026-07-01 09:00"))
    play("2026-07-20", since="2026-07-01 09:00")

    assert len(approved_payouts()) == 1
    assert period_book(run).pot().held == 0


def test_a_waiting_payout_cannot_be_approved_after_a_bounce_and_is_replaced(officer):
    settle(TOTALS)
    collect("DUA", 700, "2026-06-24")
    cheque = collect("DUB", 300, "2026-06-24")
    assert prepare("2026-06-29 11:59") == []
    (stale,) = prepare("2026-06-29 12:00")
    bounce(cheque, "2026-06-29 13:00")

    with pytest.raises(RefusedError, match="has changed"):
        approval.approve(stale.approval, by=officer, now=moment("2026-06-29 13:00"))
    (fresh,) = prepare("2026-06-29 13:00")
    assert (stale.amount, fresh.amount, fresh.due_at) == (900, 600, due("06-30"))


def test_payouts_that_were_prepared_late_keep_their_dates_and_are_approved_in_order(officer):
    settle(TOTALS)
    collect("DUA", 700, "2026-06-24")
    collect("DUB", 300, "2026-06-26")
    now = moment("2026-07-10")
    payouts.prepare_payouts("IMEM", now=now)
    first, second = prepare("2026-07-10")

    with pytest.raises(RefusedError, match="30 Jun 2026, 15:00 must be approved first"):
        approval.approve(second.approval, by=officer, now=now)
    assert [(each.due_at, each.amount) for each in (first, second)] == [(due("06-30"), 600), (due("07-01"), 300)]


def test_whoever_prepares_a_stopped_payout_again_cannot_approve_it(officer):
    settle(TOTALS)
    collect("DUA", 700, "2026-06-24")
    play("2026-06-30")
    now, stopped = moment("2026-06-30 09:00"), Payout.objects.get()
    payouts.stop(stopped, note="A cheque is in doubt", by=officer, now=now)
    payouts.prepare_again(stopped, by=officer, now=now)
    again = Payout.objects.get(state="waiting")

    assert (again.amount, approved_payouts()) == (600, [])
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(again.approval, by=officer, now=now)


payments = st.tuples(st.sampled_from(["DUA", "DUB"]), st.integers(1, 60_000), st.integers(-2, 9))


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(payments, min_size=2, max_size=5))
def test_for_any_order_of_payments_cash_in_is_cash_out_plus_cash_held(officer, second_officer, paid):
    """Each payment is recorded a day after the one before, whatever its value date."""
    with transaction.atomic():
        run = settle({"GA": "600.01", "GB": "299.99", "DUA": -700, "DUB": -300})
        for code in ("GA", "GB"):
            give_account(code, by=officer, approver=second_officer)
        charge_interest("DUA", "7.01", "2026-06-25 15:00")
        now = run.due_at
        for code, centavos, days in paid:
            received_at = run.due_at + timedelta(days=days)
            now = max(now + timedelta(days=1), received_at)
            pay(member(code), Decimal(centavos) / 100, market="IMEM", received_at=received_at, now=now)
            payouts.prepare_payouts("IMEM", now=now)
            for waiting in Payout.objects.filter(state="waiting").order_by("due_at"):
                approval.approve(waiting.approval, by=officer, now=now)
        now += timedelta(days=7)
        payouts.prepare_payouts("IMEM", now=now)
        for payout in Payout.objects.exclude(state="dropped").order_by("id"):
            if payout.state == "waiting":
                approval.approve(payout.approval, by=officer, now=now)
            transfers.make_file(payout, by=officer, now=now)
            sent = Transfer.objects.filter(state="sent")
            transfers.confirm(payout, transfers=sent, paid_at=now, bank_reference="B", by=officer, now=now)

        came = {code: sum(Decimal(c) / 100 for who, c, _ in paid if who == code) for code in ("DUA", "DUB")}
        credit = max(came["DUA"] - Decimal("707.01"), 0) + max(came["DUB"] - 300, 0)
        held = credit + min(sum(came.values()) - credit, 100)
        went = sum(transfer.share.amount for transfer in Transfer.objects.all())
        assert sum(came.values()) == went + held
        assert -book_total(Account.CASH) == held
        assert min(period_book(run).owed.values()) >= 0
        transaction.set_rollback(True)

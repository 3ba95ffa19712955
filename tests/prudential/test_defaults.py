"""Drawdown, default and suspension, worked by hand (rulings G8, I8, P3, P4 and M3)."""

from datetime import date
from decimal import Decimal

import pytest

from accounts.selectors import bars_at
from core import dated
from prudential.models import Discrepancy
from prudential.services.collection import review
from settlement.payments.services import manual
from tests.support import payments
from tests.support.collection import (
    advance,
    balances,
    bill_june,
    bill_may,
    booked,
    demands,
    deposit,
    held,
    holiday,
    kinds,
    receive,
    unpaid,
)
from tests.support.imem import set_rate
from tests.support.market import moment, pay
from tests.support.payouts import member

pytestmark = pytest.mark.django_db


def test_a_payment_at_the_deadline_is_on_time_and_one_a_second_later_is_not():
    bill_may(DUA=900_000, DUB=900_000)
    receive("DUA", 400_000, "2026-06-25 15:00:00")
    receive("DUA", 500_000, "2026-06-25 15:00:00")
    receive("DUB", 900_000, "2026-06-25 15:00:01")
    advance("2026-07-01")

    assert demands("DUA") == []
    assert demands("DUB") == [
        ("default", "06-25 15:00", 900_200, "06-26 15:00"),
        ("suspension", "06-26 15:00", None, None),
    ]
    assert unpaid("DUB", "2026-06-26 15:00") == [(200, 0)]


def test_two_defaulters_each_have_their_own_drawdown_notices_and_outcome():
    deposit("DUA", 100_000)
    bill_may(DUA=1_000_000, DUB=450_000)
    deposit("DUA", 100_000, "2026-06-26 09:00")
    receive("DUA", 900_200, "2026-06-26 15:00:00")
    receive("DUB", 450_100, "2026-06-26 15:00:01")
    advance("2026-07-01")

    assert demands("DUA") == [
        ("drawdown", "06-25 15:00", 100_000, "06-29 15:00"),
        ("default", "06-25 15:00", 900_200, "06-26 15:00"),
    ]
    assert balances("DUA") == (0, 100_000)
    assert kinds("DUB") == ["default", "suspension"]
    assert booked("DUB", "interest") == [("06-25 15:00", -100), ("06-26 15:00", -100)]
    assert [bar.participant.code for bar in bars_at(moment("2026-07-01"), "IMEM")] == ["DUB"]
    notice = member("DUA").notices.get(kind="default")
    assert notice.number
    assert "6.2.3" in notice.clause
    assert "25 Jun 2026: ₱900,000.00 × 8% × 1 day ÷ 360" in notice.body


def test_security_that_covers_the_statement_must_be_replenished_as_security_by_the_banking_close():
    set_rate("banking_close", "16:00")
    for code in ("DUA", "DUB", "DUC"):
        deposit(code, 1_000_000)
    bill_may(DUA=900_000, DUB=900_000, DUC=900_000)
    receive("DUC", 900_000, "2026-06-26 10:00")
    deposit("DUA", 900_000, "2026-06-29 16:00:00")
    deposit("DUB", 900_000, "2026-06-29 16:00:01")
    advance("2026-07-01")

    assert demands("DUA") == [("drawdown", "06-25 15:00", 900_000, "06-29 16:00")]
    assert kinds("DUB") == kinds("DUC") == ["drawdown", "suspension"]


def test_holidays_move_the_payment_deadline_the_grace_and_the_replenishment():
    for day in ("2026-06-25", "2026-06-29", "2026-07-01"):
        holiday(day)
    deposit("DUA", 100_000)
    bill_may(DUA=1_000_000)
    receive("DUA", 900_200, "2026-06-30 15:00")
    advance("2026-07-03")

    assert demands("DUA") == [
        ("drawdown", "06-26 15:00", 100_000, "07-02 15:00"),
        ("default", "06-26 15:00", 900_200, "06-30 15:00"),
        ("suspension", "07-02 15:00", None, None),
    ]
    assert balances("DUA") == (0, 0)


def test_each_day_bears_its_own_rate_when_the_rate_changes_during_a_default():
    bill_may(DUA=900_000)
    set_rate("bsp_lending_pct", 7, since="2026-07-01")
    receive("DUA", 901_700, "2026-07-02 10:00")

    assert booked("DUA", "interest") == [("06-25 15:00", -200), ("07-02 10:00", -(5 * 200 + 2 * 250))]
    assert balances("DUA") == (0, 0)
    assert member("DUA").notices.get(kind="default_interest").amount == 1500


def test_part_payments_that_make_up_the_notice_within_its_grace_stop_the_interest():
    bill_may(DUA=900_000)
    receive("DUA", 450_200, "2026-06-26 09:00")
    receive("DUA", 450_000, "2026-06-26 15:00")
    advance("2026-07-01")

    assert (kinds("DUA"), balances("DUA")) == (["default"], (0, 0))


def test_nothing_is_quoted_later_on_a_default_that_was_paid_within_its_grace():
    bill_may(DUA=900_000)
    receive("DUA", 900_200, "2026-06-26 14:00")

    assert unpaid("DUA", "2026-06-26 15:00:01") == unpaid("DUA", "2026-07-07 12:00") == []


def test_after_a_part_payment_within_the_grace_interest_runs_on_from_the_day_after_the_notice():
    bill_may(DUA=900_000)
    receive("DUA", 450_200, "2026-06-26 09:00")

    assert unpaid("DUA", "2026-06-26 15:00") == [(450_000, 0)]
    receive("DUA", 450_500, "2026-06-29 09:00")
    assert kinds("DUA") == ["default", "suspension"]
    assert booked("DUA", "interest")[1] == ("06-29 09:00", -(200 + 3 * 100))
    assert balances("DUA") == (0, 0)


def test_interest_is_rounded_at_the_notice_and_at_each_payment_and_bears_none_itself():
    bill_may(DUA=1000)  # 0.2222 a day
    receive("DUA", "0.10", "2026-06-28 10:00")
    receive("DUA", "0.10", "2026-06-28 11:00")

    assert [amount for _, amount in booked("DUA", "interest")] == [Decimal("-0.22"), Decimal("-0.67")]
    assert unpaid("DUA", "2026-06-29 10:00") == [(1000, Decimal("0.91"))]


def test_a_default_that_outlasts_the_next_period_is_settled_first_and_brings_no_second_suspension():
    bill_may(DUA=900_000)
    deposit("DUA", 50_000, "2026-07-10 10:00")
    bill_june(DUA=500_000)
    receive("DUA", 907_200, "2026-07-30 10:00")  # 36 days of May's interest, and its principal

    assert demands("DUA")[2:] == [
        ("drawdown", "07-27 15:00", 50_000, "07-29 15:00"),
        ("default", "07-27 15:00", 450_100, "07-28 15:00"),
    ]
    assert "also clear ₱906,600.00 of older debts" in member("DUA").notices.filter(kind="default").latest("id").body
    assert unpaid("DUA", "2026-07-30 10:00") == [(450_000, 400)]


def test_a_missing_rate_holds_the_notice_of_default_but_not_the_drawdown():
    deposit("DUA", 100_000)
    bill_may(DUA=1_000_000, bsp=None)
    advance("2026-06-26 16:00")

    assert kinds("DUA") == ["drawdown"]
    assert held() == ["Default interest of Example Dua (DUA): no bsp_lending_pct for 25 Jun 2026. Add it in Settings."]

    dated.set_value(name="bsp_lending_pct", from_date=date(2026, 6, 1), value="5", now=moment("2026-06-27 09:00"))
    advance("2026-06-27 09:00")
    assert demands("DUA")[1:] == [("default", "06-27 09:00", 900_600, "06-29 15:00")]
    pay(member("DUA"), 900_600, market="IMEM", now=moment("2026-06-29 10:00"))
    assert (held(), balances("DUA")) == ([], (0, 0))


@pytest.mark.parametrize("is_late", [False, True])
def test_the_books_are_the_same_if_the_duties_run_late_and_twice(is_late):
    deposit("DUA", 100_000)
    bill_may(DUA=1_000_000)
    for amount, when in ((450_200, "2026-06-26 09:00"), (225_500, "2026-06-29 09:00")):
        if is_late:
            pay(member("DUA"), amount, market="IMEM", now=moment(when))
        else:
            receive("DUA", amount, when)
    advance("2026-07-02 09:00", late=is_late)
    review(member("DUA"), market="IMEM", now=moment("2026-07-02 09:00"))

    assert booked("DUA", "drawdown", "interest") == [
        ("06-25 15:00", 100_000),
        ("06-25 15:00", -200),
        ("06-29 09:00", -500),
    ]
    assert not Discrepancy.objects.exists()
    if is_late:
        assert demands("DUA")[1:] == [("default", "07-02 09:00", 225_150, "07-03 15:00")]


def test_a_cheque_counts_once_cleared_and_if_returned_reopens_the_statement(officer, second_officer):
    bill_may(DUA=900_000)
    taken_at, cleared_at = moment("2026-06-22 10:00"), moment("2026-06-24 10:00")
    cheque = payments.record(member("DUA"), "900000", market="IMEM", by=officer, now=taken_at)
    payments.approve(cheque, by=second_officer, now=taken_at)
    assert unpaid("DUA", "2026-06-23") == [(900_000, 0)]
    manual.report_clearing(cheque, cleared_at=cleared_at, by=officer, now=cleared_at)
    payments.approve(cheque, by=second_officer, now=cleared_at)
    advance("2026-06-29")

    payments.bounce(cheque, by=officer, approver=second_officer, now=moment("2026-06-29 10:00"))
    advance("2026-07-01")

    assert booked("DUA", "charge") == [("06-29 10:00", -5 * 200)]
    assert demands("DUA") == [
        ("default", "06-29 10:00", 900_000, "06-30 15:00"),
        ("suspension", "06-30 15:00", None, None),
    ]
    assert unpaid("DUA", "2026-07-01") == [(900_000, 2 * 200)]


def test_a_wesm_default_leaves_imem_money_and_standing_alone():
    deposit("DUA", 2_000_000)
    receive("DUA", 2_000_000, "2026-06-01")
    bill_may("WESM", DUA=900_000)
    advance("2026-07-01")

    assert kinds("DUA") == ["default", "suspension"]
    assert (balances("DUA"), balances("DUA", "WESM")) == ((2_000_000, 2_000_000), (-900_200, 0))
    assert [bars_at(moment("2026-07-01"), market).count() for market in ("IMEM", "WESM")] == [0, 1]

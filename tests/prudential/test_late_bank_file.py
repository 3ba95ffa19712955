"""A payment counts from its value time, even when the bank's file comes after the deadline."""

import pytest

from accounts.models import Role
from accounts.selectors import bars_at
from core.deadlines import staff_to_dos
from core.errors import RefusedError
from prudential.models import Discrepancy
from prudential.selectors.calls import open_calls
from prudential.services.corrections import reverse_undeserved
from settlement.payments.selectors.refunds import refundable
from tests.support.collection import (
    advance,
    assess,
    balances,
    bill_june,
    bill_may,
    booked,
    demands,
    deposit,
    kinds,
    receive,
)
from tests.support.market import make_user, moment
from tests.support.payments import load_bank_file, reference_of
from tests.support.payouts import member

pytestmark = pytest.mark.django_db


def reverse(by, when):
    reverse_undeserved(member("DUA"), market="IMEM", by=by, now=moment(when))
    assert not Discrepancy.objects.exists()


def is_suspended(when):
    return bars_at(moment(when), "IMEM").exists()


@pytest.fixture
def short_of_security():
    deposit("DUA", 100_000)
    bill_may(DUA=1_000_000)


def test_staff_are_told_and_one_action_reverses_the_drawdown_the_interest_and_the_suspension(
    short_of_security, officer
):
    advance("2026-06-27")
    now = moment("2026-06-27 09:00")
    load_bank_file(("B-1", 1_000_000, reference_of(member("DUA"), "IMEM"), moment("2026-06-25 14:00")), now=now)

    assert "Reverse what Example Dua did not deserve" in [each.title for each in staff_to_dos(now)]
    assert refundable(member("DUA"), market="IMEM", purpose="account", now=now).amount == 0
    with pytest.raises(RefusedError, match="role"):
        reverse(make_user("auditor", Role.AUDITOR), "2026-06-27 10:00")

    reverse(officer, "2026-06-27 10:00")
    advance("2026-07-01")

    assert balances("DUA") == (0, 100_000)
    assert booked("DUA", "reversal") == [("06-25 15:00", -100_000), ("06-25 15:00", 200)]
    assert not is_suspended("2026-06-26 16:00")
    assert not is_suspended("2026-07-01")
    assert member("DUA").notices.get(kind="correction").number
    with pytest.raises(RefusedError, match="already agree"):
        reverse(officer, "2026-07-01")


def test_a_drawdown_that_was_partly_deserved_is_restated_and_so_is_its_replenishment(short_of_security, officer):
    receive("DUA", 960_000, "2026-06-25 14:00", recorded="2026-06-26 09:00")
    advance("2026-06-27")
    assert not is_suspended("2026-06-27")

    reverse(officer, "2026-06-27 10:00")

    assert balances("DUA") == (0, 60_000)
    assert [(each.call.kind, each.owed) for each in open_calls(now=moment("2026-06-28"))] == [("replenishment", 40_000)]
    deposit("DUA", 40_000, "2026-06-29 15:00")
    advance("2026-07-01")
    assert kinds("DUA") == ["drawdown", "default"]


def test_interest_that_was_partly_deserved_is_restated_and_the_suspension_stays(officer):
    bill_may(DUA=900_000)
    receive("DUA", 1_200, "2026-06-30 10:00")
    receive("DUA", 450_000, "2026-06-24 10:00", recorded="2026-07-01 09:00")
    receive("DUA", 449_600, "2026-07-02 10:00")  # before anybody has acted

    reverse(officer, "2026-07-03")

    assert sum(amount for _, amount in booked("DUA", "interest", "reversal")) * 100 == -79_973  # 600 + 2 × 99.8667
    assert is_suspended("2026-07-03")


def test_a_replenishment_missed_during_an_undeserved_suspension_brings_one_of_its_own(short_of_security, officer):
    receive("DUA", 900_200, "2026-06-26 14:00", recorded="2026-06-30 09:00")

    reverse(officer, "2026-06-30 10:00")

    assert balances("DUA") == (0, 0)
    assert [is_suspended(when) for when in ("2026-06-28", "2026-06-29 15:00")] == [False, True]


def test_security_that_was_there_in_time_is_drawn_and_the_default_falls_away(short_of_security, officer):
    deposit("DUA", 900_000, "2026-06-25 10:00", recorded="2026-06-26 09:00")

    reverse(officer, "2026-06-26 10:00")

    assert balances("DUA") == (0, 0)
    assert demands("DUA")[2:] == [("drawdown", "06-26 10:00", 900_000, "06-30 15:00")]


def test_security_that_goes_back_is_drawn_for_the_next_statement(short_of_security, officer):
    receive("DUA", 1_000_000, "2026-06-25 14:00", recorded="2026-06-26 09:00")
    bill_june(DUA=60_000)
    advance("2026-07-28")
    assert balances("DUA")[1] == 0

    reverse(officer, "2026-07-28")

    assert balances("DUA") == (0, 40_000)


def test_money_that_came_before_a_margin_call_but_was_recorded_after_it_meets_it(officer):
    assess(DUA=900_000)
    deposit("DUA", 900_000, "2026-06-05 10:00", recorded="2026-06-11 09:00")
    assert is_suspended("2026-06-11")

    reverse(officer, "2026-06-11 10:00")

    assert not is_suspended("2026-06-11")

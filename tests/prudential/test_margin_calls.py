"""Margin Calls, prepayments and the other calls (BSM 5.2.1.3, 7.2.3; rulings P2 and P4)."""

from decimal import Decimal

import pytest

from accounts.models import Participant
from core.errors import RefusedError
from prudential.selectors.calls import open_calls
from prudential.selectors.collection import collection_of
from prudential.selectors.exposure import actual_exposure
from prudential.services.calls import issue_call, withdraw_call
from prudential.services.enforcement import demand_early, reinstate
from settlement.payments.selectors.refunds import refundable
from tests.support.collection import (
    advance,
    assess,
    bill_june,
    bill_may,
    demands,
    deposit,
    held,
    holiday,
    kinds,
    receive,
)
from tests.support.imem import JUNE
from tests.support.market import moment
from tests.support.payouts import member

pytestmark = pytest.mark.django_db


def owed_on_calls(when):
    return [(each.call.kind, each.owed) for each in open_calls(now=moment(when))]


def test_a_call_is_for_the_exposure_above_the_security_unless_exempt_or_in_the_wesm():
    for code in ("DUA", "DUB"):
        deposit(code, 600_000)
        receive(code, 100_000, "2026-06-07 12:00")
    Participant.objects.filter(pk=member("DUC").pk).update(exempt=True)
    assess(DUA=900_000, DUB=700_000, DUC=900_000, GEN=-2_000_000)
    assess(market="WESM", DUB=900_000)
    advance("2026-06-08")

    assert demands("DUA") == [("margin_call", "06-07 12:00", 200_000, "06-10 15:00")]
    assert demands("DUB") == demands("DUC") == demands("GEN") == []


def test_security_and_payments_both_count_until_the_close_of_the_third_business_day():
    holiday("2026-06-09")
    assess(DUA=900_000, DUB=900_000)
    for code in ("DUA", "DUB"):
        deposit(code, 400_000, "2026-06-08 10:00")
    receive("DUA", 500_000, "2026-06-11 15:00:00")
    assert owed_on_calls("2026-06-11 15:00") == [("margin_call", 500_000)]
    receive("DUB", 500_000, "2026-06-11 15:00:01")
    advance("2026-06-13")

    assert demands("DUA") == [("margin_call", "06-07 12:00", 900_000, "06-11 15:00")]
    assert demands("DUB")[1:] == [("suspension", "06-11 15:00", None, None)]
    assert owed_on_calls("2026-06-13") == []


def test_a_suspended_defaulter_still_gets_a_call_that_counts_its_interest_to_that_day(django_assert_max_num_queries):
    bill_may(DUA=900_000, DUB=900_000)
    advance("2026-07-01")
    assess(JUNE, DUA=500_000, DUB=-500_000)
    advance("2026-07-11")

    assert demands("DUA")[2:] == [("margin_call", "07-07 12:00", 500_000 + 900_000 + 13 * 200, "07-10 15:00")]
    assert demands("DUB")[2:] == [("margin_call", "07-07 12:00", 900_000 + 13 * 200, "07-10 15:00")]

    bill_june(DUA=400_000)
    ids = [member("DUA").pk, member("DUB").pk]
    with django_assert_max_num_queries(6):
        exposure = actual_exposure(ids, at=moment("2026-07-15 12:00"))[ids[0]]
    assert (exposure.preliminary, exposure.unpaid, exposure.interest) == (0, 1_300_000, 21 * 200)


def test_a_missing_rate_holds_only_the_defaulters_margin_call():
    bill_may(DUA=900_000, bsp=None)
    advance("2026-07-01")
    assess(JUNE, DUA=500_000, DUB=500_000)
    advance("2026-07-08")

    assert (kinds("DUA"), kinds("DUB"), len(held())) == ([], ["margin_call"], 2)


def test_a_prepayment_is_used_up_by_the_closest_periods_and_cannot_be_refunded_meanwhile():
    assess(DUA=900_000)
    receive("DUA", 1_000_000, "2026-06-08 10:00")
    assert refundable(member("DUA"), market="IMEM", purpose="account", now=moment("2026-06-09")).amount == 100_000

    runs = bill_may(DUA=880_000), bill_june(DUA=500_000)

    rows = [collection_of(run, now=moment("2026-07-16")).rows[0] for run in runs]
    assert [(row.prepaid, row.owed.total, row.state[0]) for row in rows] == [
        (880_000, 0, "Paid"),
        (120_000, 380_000, "Part paid"),
    ]


def test_a_missed_margin_call_is_no_longer_asked_for_once_its_statement_falls_due():
    assess(DUA=900_000)
    advance("2026-06-14")
    bill_may(DUA=800_000)
    receive("DUA", 800_000, "2026-06-25 10:00")
    assert owed_on_calls("2026-06-25 11:00") == [("margin_call", 100_000)]

    advance("2026-06-26")

    assert owed_on_calls("2026-06-26") == []


def test_a_top_up_is_met_by_security_alone_and_a_withdrawn_one_brings_no_suspension(officer):
    terms = {"market": "IMEM", "kind": "top_up", "amount": Decimal(1000), "due_at": moment("2026-06-10 15:00")}
    calls = [issue_call(member(code), **terms, now=moment("2026-06-01")) for code in ("DUA", "DUB", "DUC")]
    deposit("DUA", 1000, "2026-06-02")
    receive("DUB", 1000, "2026-06-02")
    withdraw_call(calls[2], note="Exempted", by=officer, now=moment("2026-06-03"))
    advance("2026-06-11")

    assert [kinds(code) for code in ("DUA", "DUB", "DUC")] == [[], ["suspension"], []]


def test_an_early_demand_is_a_legal_notice_that_brings_nothing_before_the_deadline(officer):
    bill_may(DUA=900_000)
    terms = {"market": "IMEM", "note": "In receivership", "by": officer, "now": moment("2026-06-16")}
    with pytest.raises(RefusedError, match="between now and the payment deadline, 25 Jun 2026, 15:00"):
        demand_early(member("DUA"), due_at=moment("2026-06-26"), **terms)

    (call,) = demand_early(member("DUA"), due_at=moment("2026-06-17 15:00"), **terms)
    advance("2026-06-25 14:59")

    assert call.notice.number
    assert call.notice.clause.endswith("5.2.1.3")
    assert (demands("DUA"), owed_on_calls("2026-06-20")) == ([], [("early_demand", 900_000)])
    with pytest.raises(RefusedError, match="not demanded already"):
        demand_early(member("DUA"), due_at=moment("2026-06-18"), **terms)


def test_reinstatement_with_arrears_takes_an_officers_word_and_a_later_miss_suspends_again(officer):
    deposit("DUA", 100_000)
    bill_may(DUA=1_000_000)
    advance("2026-06-27")
    terms = {"market": "IMEM", "note": "Payment plan", "by": officer, "now": moment("2026-06-27 09:00")}
    with pytest.raises(RefusedError, match=r"Still overdue: ₱900,600\.00 on IMEM-FS"):
        reinstate(member("DUA"), **terms)

    reinstate(member("DUA"), despite_arrears=True, **terms)
    advance("2026-07-01")

    assert [when for kind, when, *_ in demands("DUA") if kind == "suspension"] == ["06-26 15:00", "06-29 15:00"]

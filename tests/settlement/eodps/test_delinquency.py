from datetime import date, timedelta
from decimal import Decimal

import pytest

from accounts.selectors import bars_at
from bidding.models import Bid
from core import agenda, approval, deadlines
from core.errors import RefusedError
from core.hours import Period, at, days, end_of_day
from core.loading import TABLES
from core.models import Approval, DutyRecord
from ledger.models import Posting
from operations.replay.engine import InputFile, Replay
from settlement.eodps.models import Delinquency, PenaltyInterest
from settlement.eodps.selectors.term_accounts import TermAccount
from settlement.eodps.services.delinquency import cancel_undeserved, review
from settlement.payments.selectors.refunds import refundable
from tests.support import market, terms
from tests.support.market import pay
from tests.support.terms import DUE, balances, billed_contract, run_term_duties

INSTANT = timedelta.resolution


def july(day, hour=10):
    return at(date(2026, 7, day), hour)


def is_barred(customer, moment):
    return bars_at(moment, "EODPS").filter(participant=customer).exists()


def refundable_deposit(customer, moment):
    return refundable(customer, market="EODPS", purpose="security", now=moment).amount


def interest(customer):
    charges = PenaltyInterest.objects.filter(delinquency__contract__participant=customer, reversal=None)
    return [str(each.amount) for each in charges.order_by("entry__effective_at")]


@pytest.mark.parametrize(("period", "due_date"), [(Period(2026, 6), 30), (Period(2026, 2), 28), (Period(2026, 7), 30)])
def test_the_due_date_includes_its_last_instant_and_no_more(bidder, rival, period, due_date):
    due_at = end_of_day(period.day(due_date))
    for customer in (bidder, rival):
        terms.load_contract(customer, period)
    for customer in (bidder, rival):
        assert terms.bill_period(customer, period).due_at == due_at
    pay(bidder, 500_000, now=due_at)
    pay(rival, 500_000, now=due_at + INSTANT)

    run_term_duties(due_at + INSTANT, since=due_at + INSTANT)

    assert (is_barred(bidder, due_at + INSTANT), is_barred(rival, due_at + INSTANT)) == (False, True)
    assert not is_barred(rival, due_at - INSTANT)
    assert [each.term_contracts.get().state for each in (bidder, rival)] == ["ended", "in_force"]


def test_only_an_unpaid_bill_gets_a_reminder_on_the_morning_before(bidder, rival, trader):
    billed_contract(bidder)
    billed_contract(rival)
    pay(bidder, 100_000, now=at(date(2026, 6, 27)))
    pay(rival, 500_000, now=at(date(2026, 6, 27)))
    morning = at(date(2026, 6, 29), 8)

    run_term_duties(morning - INSTANT)
    assert not bidder.notices.filter(kind="term_reminder")
    run_term_duties(morning)

    assert bidder.notices.get(kind="term_reminder").subject == "Pay ₱400,000.00 by 30 Jun 2026"
    assert not rival.notices.filter(kind="term_reminder")
    mine, theirs = deadlines.participant_to_dos(trader, morning), deadlines.staff_to_dos(morning)
    assert [each.title for each in mine if each.due_at == DUE] == ["Pay ₱400,000.00 to your account"]
    assert [each.title for each in theirs if each.due_at == DUE] == ["Collect ₱400,000.00 from Example Steel"]


def test_a_deposit_larger_than_what_is_unpaid_pays_it_and_the_rest_is_forfeited_on_approval(bidder, officer):
    contract = billed_contract(bidder, deposit=500_000)
    pay(bidder, 380_000, now=at(date(2026, 6, 29)))

    run_term_duties(DUE)
    assert balances(bidder) == (0, 380_000)
    assert TermAccount(bidder).position(july(1)).to_replenish == 500_000
    market.approve_all(by=officer, now=july(1))
    assert balances(bidder) == (0, 0)

    pay(bidder, "499999.99", purpose="security", now=july(2))
    assert is_barred(bidder, july(2))
    pay(bidder, "0.01", purpose="security", now=july(3))

    assert (is_barred(bidder, july(3) - INSTANT), is_barred(bidder, july(3))) == (True, False)
    assert interest(bidder) == []
    legal = bidder.notices.exclude(number="").order_by("id")
    assert [each.kind for each in legal] == ["delinquency", "forfeiture", "reinstatement"]
    contract.refresh_from_db()
    assert (contract.state, refundable_deposit(bidder, july(3))) == ("ended", 500_000)


def test_neither_a_deposit_still_needed_nor_one_awaiting_forfeiture_can_be_refunded(bidder):
    billed_contract(bidder, deposit=500_000)
    pay(bidder, 380_000, now=at(date(2026, 6, 29)))
    assert refundable_deposit(bidder, at(date(2026, 6, 29))) == 0
    run_term_duties(DUE)

    pay(bidder, 500_000, purpose="security", now=july(1))

    assert (balances(bidder)[1], refundable_deposit(bidder, july(1))) == (880_000, 500_000)


def test_a_rejected_forfeiture_counts_toward_the_deposit_again(bidder, officer):
    billed_contract(bidder, deposit=500_000)
    pay(bidder, 380_000, now=at(date(2026, 6, 29)))
    run_term_duties(DUE)
    pay(bidder, 120_000, purpose="security", now=july(1))

    approval.reject(Approval.objects.get(kind="forfeiture"), by=officer, now=july(2))

    assert (is_barred(bidder, july(2) - INSTANT), is_barred(bidder, july(2))) == (True, False)
    assert balances(bidder) == (0, 500_000)


def test_what_a_smaller_deposit_leaves_bears_interest_from_the_due_date_through_the_day_of_payment(bidder):
    billed_contract(bidder, deposit=200_000)
    run_term_duties(DUE)
    notice = bidder.notices.get(kind="delinquency")
    assert notice.amount == Decimal("-300150.00")
    assert "₱300,000.00 × 18% × 1 day (30 Jun 2026) ÷ 360" in notice.body
    assert TermAccount(bidder).position(july(10)).to_pay == 301_650

    pay(bidder, 500_000, purpose="security", now=july(5))
    pay(bidder, 301_650, now=july(10))

    assert interest(bidder) == ["150.00", "1500.00"]
    assert balances(bidder) == (0, 500_000)
    assert not is_barred(bidder, july(10))
    assert not Approval.objects.filter(kind="forfeiture")


def delay_with_a_part_payment_and_a_new_rate(customer):
    """30 June: 300,000 × 18% ÷ 360 = 150.00. 1 to 4 July: 2 days at 18% and 2 at 25% = 716.67.

    The 100,000 pays those first and leaves 200,866.67, which over 5 to 9 July at 25% bears 697.45.
    """
    pay(customer, 100_000, now=july(4))
    pay(customer, 500_000, purpose="security", now=july(6))
    pay(customer, "201564.12", now=july(9))


def test_a_part_payment_goes_to_interest_first_and_each_day_has_its_own_rate(bidder):
    billed_contract(bidder, deposit=200_000)
    terms.set_rate("25", date(2026, 7, 3))
    run_term_duties(DUE)

    delay_with_a_part_payment_and_a_new_rate(bidder)

    assert interest(bidder) == ["150.00", "716.67", "697.45"]
    assert balances(bidder) == (0, 500_000)
    assert Delinquency.objects.get().bar.lifted_at == july(9)


def test_the_books_are_the_same_when_the_duty_runs_late_or_twice(bidder, rival):
    for customer in (bidder, rival):
        billed_contract(customer, deposit=200_000)
    terms.set_rate("25", date(2026, 7, 3))
    review(bidder, now=DUE)
    for customer in (bidder, rival):
        delay_with_a_part_payment_and_a_new_rate(customer)

    run_term_duties(july(12), since=july(12))

    def books(customer):
        moved = Posting.objects.filter(participant=customer).values_list("entry__effective_at", "account", "amount")
        return sorted(moved), list(customer.bars.values_list("from_at", "lifted_at"))

    assert books(rival) == books(bidder)
    assert books(rival)[1] == [(DUE, july(9))]


def test_a_missing_rate_holds_only_the_interest(bidder):
    billed_contract(bidder, deposit=200_000, pct=None)
    run_term_duties(DUE)
    held = DutyRecord.objects.get(state="held")
    assert "no eodps_penalty_pct for 30 Jun 2026" in held.reasons[0]
    assert is_barred(bidder, july(1))
    pay(bidder, 300_000, now=july(10))
    pay(bidder, 500_000, purpose="security", now=july(10))
    assert not is_barred(bidder, july(10))

    terms.set_rate("18", now=july(15))
    run_term_duties(july(15))

    assert balances(bidder) == (-1650, 500_000)
    assert not is_barred(bidder, july(15))
    assert not DutyRecord.objects.filter(state="held")


def test_a_rate_changed_afterwards_leaves_charged_interest_alone(bidder):
    billed_contract(bidder, deposit=200_000)
    run_term_duties(DUE)
    terms.set_rate("36", now=july(1))

    pay(bidder, 1, now=july(2))

    assert interest(bidder) == ["150.00", "600.00"]


def test_the_deposit_pays_the_bill_and_not_an_older_overdraft(bidder):
    terms.charge(bidder, 15_000)
    billed_contract(bidder, deposit=500_000)
    run_term_duties(DUE)

    pay(bidder, 500_000, purpose="security", now=july(1))

    assert Delinquency.objects.get().drawn == 500_000
    assert balances(bidder)[0] == -15_000
    assert not is_barred(bidder, july(1))


def test_a_cheque_that_bounces_after_the_due_date_makes_the_bill_overdue_from_then(bidder):
    billed_contract(bidder, deposit=200_000)
    cheque = pay(bidder, 500_000, now=at(date(2026, 6, 29)))
    run_term_duties(DUE)

    terms.return_payment(cheque, returned_at=july(3), now=july(3, 15))
    run_term_duties(july(3, 15))
    pay(bidder, 300_300, now=july(5))

    assert (is_barred(bidder, july(3) - INSTANT), is_barred(bidder, july(3))) == (False, True)
    assert [day for day, *_ in PenaltyInterest.objects.get().days] == ["2026-07-04", "2026-07-05"]
    assert balances(bidder) == (0, 0)


def test_a_cheque_that_bounces_before_the_due_date_can_still_be_made_good(bidder):
    billed_contract(bidder)
    terms.return_payment(pay(bidder, 500_000, now=at(date(2026, 6, 27))), now=at(date(2026, 6, 29)))
    run_term_duties(at(date(2026, 6, 30)))
    pay(bidder, 500_000, now=DUE)
    run_term_duties(july(1))

    assert not Delinquency.objects.exists()


def test_a_replenishment_that_bounces_takes_back_the_reinstatement(bidder):
    billed_contract(bidder, deposit=500_000)
    run_term_duties(DUE)
    terms.return_payment(pay(bidder, 500_000, purpose="security", now=july(1)), now=july(3))
    run_term_duties(july(3))
    pay(bidder, 500_000, purpose="security", now=july(5))

    assert list(bidder.bars.order_by("id").values_list("from_at", "lifted_at")) == [(DUE, july(1)), (july(3), july(5))]


def test_two_overdue_bills_must_both_be_paid(bidder):
    billed_contract(bidder, deposit=200_000, last=Period(2026, 7))
    terms.bill_period(bidder, Period(2026, 7))
    run_term_duties(july(31))
    pay(bidder, 500_000, purpose="security", now=july(31))
    # June: 300,000 for 32 days is 4,800. July: 500,000 for 2 days is 500.
    assert TermAccount(bidder).position(july(31)).to_pay == 805_300

    pay(bidder, 305_300, now=july(31, 11))
    assert is_barred(bidder, july(31, 11))
    pay(bidder, 500_000, now=july(31, 12))

    assert not is_barred(bidder, july(31, 12))
    assert balances(bidder) == (0, 500_000)


def test_a_payment_recorded_late_counts_for_interest_from_its_value_time(bidder):
    billed_contract(bidder, deposit=200_000)
    run_term_duties(DUE)
    pay(bidder, 1000, now=july(10))

    pay(bidder, 300_450, received_at=july(2), now=july(11))

    assert interest(bidder) == ["150.00", "300.00"]
    assert balances(bidder)[0] == 1000


@pytest.mark.parametrize("is_forfeited", [False, True])
def test_one_action_undoes_a_delinquency_whose_bill_proves_to_have_been_paid_in_time(bidder, officer, is_forfeited):
    contract = billed_contract(bidder, deposit=600_000)
    run_term_duties(DUE)
    with pytest.raises(RefusedError, match="no delinquency"):
        cancel_undeserved(contract, by=officer, now=july(1, 8))
    if is_forfeited:
        market.approve_all(by=officer, now=july(1, 8))
    pay(bidder, 500_000, received_at=DUE, now=july(1, 9))
    assert "Cancel the delinquency of Example Steel" in [each.title for each in deadlines.staff_to_dos(july(1))]

    cancel_undeserved(contract, by=officer, now=july(1))
    run_term_duties(july(2))

    assert balances(bidder) == (0, 600_000)
    assert not is_barred(bidder, july(1, 0))
    assert not Approval.objects.filter(state="waiting")
    assert Delinquency.objects.get().state == "cancelled"


def test_a_replay_refuses_a_delinquent_bid_and_accepts_one_at_the_instant_of_the_last_payment(bidder):
    market.publish_bulletin(bidder.grid, date(2026, 7, 4), now=at(date(2026, 6, 28)))
    dates = days(terms.JUNE.first_date, terms.JUNE.last_date)
    files = {
        "settings": ["name,from,value", "eodps_penalty_pct,2026-01-01,18"],
        "term-contracts": [terms.HEADING, "STEEL,2026-06,2026-06,100000,5.00"],
        "baselines": ["participant,hour,kw", *(f"STEEL,{hour},0" for hour in range(1, 25))],
        "readings": ["participant,date,hour,kwh", *(f"STEEL,{day},{hour},0" for day in dates for hour in range(1, 25))],
        "payments": [
            "participant,market,received_at,purpose,amount,reference",
            "STEEL,EODPS,2026-05-20 09:00,security,200000,A",
            "STEEL,EODPS,2026-07-01 09:00,security,500000,B",
            "STEEL,EODPS,2026-07-02 09:00,account,300450,C",
        ],
        "bids": [
            "participant,channel,received_at,date,hour,php_per_kwh,kw",
            *(
                f"STEEL,online,{moment},2026-07-04,10,5.00,3000"
                for moment in (
                    "2026-06-30 23:59:59",
                    "2026-07-01 00:00:00",
                    "2026-07-02 08:59:59",
                    "2026-07-02 09:00:00",
                )
            ),
        ],
    }
    replay = Replay()
    replay.load(InputFile(TABLES[name], f"{name}.csv", "\n".join(lines).encode()) for name, lines in files.items())

    replay.run(july(2, 12))

    assert [each.verdict for each in Bid.objects.order_by("id")] == ["accepted", "refused", "refused", "accepted"]
    assert balances(bidder) == (0, 500_000)
    assert not agenda.pending(july(2, 12))

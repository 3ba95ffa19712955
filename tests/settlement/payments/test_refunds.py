from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.models import Role
from core import approval
from core.deadlines import staff_to_dos
from core.errors import RefusedError
from core.hours import DAY
from ledger.models import Account
from ledger.selectors import balance
from settlement.eodps.models import TermContract
from settlement.payments.models import Refund
from settlement.payments.selectors.refunds import refundable
from settlement.payments.services import refunds
from tests.support import market, terms
from tests.support.market import CUT_OFF, SECOND, START
from tests.support.payments import approve, record


def ask(participant, amount, *, by, purpose="account", now=START):
    return refunds.ask_for_refund(
        participant=participant,
        market="EODPS",
        purpose=purpose,
        amount=Decimal(amount),
        pay_to="Bank 1",
        by=by,
        now=now,
    )


def free(participant, purpose="account", now=START):
    return refundable(participant, market="EODPS", purpose=purpose, now=now).amount


def test_a_refund_goes_from_the_portal_through_two_officers(client, trader, bidder, officer, second_officer, set_clock):
    market.pay(bidder, 1000)
    client.force_login(trader)
    fields = {"action": "refund", "refund-source": "EODPS account", "refund-pay_to": "Example Bank 0012"}
    assert "No more than ₱1,000.00" in client.post(reverse("payments"), fields | {"refund-amount": "1000.01"}).text
    client.post(reverse("payments"), fields | {"refund-amount": "400"})
    refund = Refund.objects.get()
    assert refund.number == "EODPS-RF-2026-000001"
    assert f"Check: {refund}" in [to_do.title for to_do in staff_to_dos(START)]

    client.force_login(officer)
    client.post(refund.get_absolute_url(), {"action": "prepare"})
    refund.refresh_from_db()
    with pytest.raises(RefusedError, match="another officer"):
        approve(refund, by=officer)
    approve(refund, by=second_officer)
    client.post(refund.get_absolute_url(), {"action": "mark_paid", "mark_paid-bank_reference": "FT-77"})

    assert balance(bidder, market="EODPS") == 600
    assert bidder.notices.filter(kind="refund").count() == 3
    client.force_login(trader)
    assert "FT-77" in client.get(reverse("refund", args=[refund.token])).text


def test_a_refund_is_its_own_company_s_business(client, trader, bidder, rival):
    market.pay(bidder, 1000)
    refund = ask(bidder, 10, by=trader)
    outsider = market.make_user("cement", participant=rival)
    for user in (outsider, market.make_user("viewer", Role.VIEWER, participant=bidder)):
        with pytest.raises(RefusedError, match="role"):
            ask(bidder, 10, by=user)
    client.force_login(outsider)
    assert client.get(reverse("refund", args=[refund.token])).status_code == 404


def test_an_open_refund_keeps_its_money_until_it_is_withdrawn_or_declined(trader, bidder, officer, second_officer):
    market.pay(bidder, 1000)
    first, second = ask(bidder, 600, by=trader), ask(bidder, 400, by=officer)
    assert free(bidder) == 0
    refunds.withdraw(first, by=trader, now=START)
    approval.reject(second.approval, by=second_officer, now=START, note="Not your account.")
    assert free(bidder) == 1000
    assert "Not your account." in bidder.notices.latest("id").body


def test_an_award_won_since_the_request_stops_it_at_approval(bidder, bulletin, officer, second_officer):
    market.pay(bidder, 20_000)
    refund = ask(bidder, "6800.01", by=officer)
    market.bid(bidder, price="4.40")
    market.run_duties(CUT_OFF + DAY / 4)

    with pytest.raises(RefusedError, match=r"₱13,200\.00 must stay for awarded days not yet billed"):
        approve(refund, by=second_officer, now=CUT_OFF + DAY / 4)

    assert balance(bidder, market="EODPS") == 20_000


def test_a_billed_day_is_not_held_back_a_second_time(bidder):
    bill = market.bill_a_day(bidder)
    assert free(bidder, now=bill.issued_at) == 100_000 + bill.total


def test_a_deposit_stays_until_its_contract_has_ended_and_the_account_is_paid(bidder, officer, second_officer):
    market.pay(bidder, 6000, purpose="security")
    TermContract.objects.create(
        participant=bidder, from_period="2026-06", to_period="2026-06", monthly_kwh=1000, php_per_kwh=5
    )
    assert free(bidder, "security") == 1000

    bill = terms.bill_period(bidder)
    market.pay(bidder, -bill.total, now=bill.issued_at)
    assert free(bidder, "security") == 1000

    terms.run_term_duties(terms.DUE)
    terms.charge(bidder, 2000, now=terms.DUE + SECOND)
    assert free(bidder, "security") == 4000

    market.pay(bidder, 2000, now=terms.DUE + SECOND)
    approve(ask(bidder, 6000, purpose="security", by=officer), by=second_officer)
    assert balance(bidder, market="EODPS", account=Account.SECURITY) == 0


def test_a_local_cheque_cannot_be_refunded_for_ten_days(bidder, officer, second_officer):
    approve(record(bidder, by=officer), by=second_officer)
    assert free(bidder, now=START + 10 * DAY) == 0
    assert free(bidder, now=START + 10 * DAY + SECOND) == 100_000

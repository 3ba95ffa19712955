from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.models import Role
from core import approval, dated
from core.errors import RefusedError
from core.hours import DAY
from core.models import DutyRecord
from ledger.models import Account
from ledger.selectors import balance
from ledger.services import Leg, post
from settlement.drafts import Workings
from settlement.payments.models import ManualPayment
from settlement.payments.selectors.payments import cash_only_spell, charges_on
from settlement.payments.services import bounces, manual
from tests.support import market
from tests.support.market import SECOND, START
from tests.support.payments import approve, bounce, record

BOUNCED = START + timedelta(days=5, hours=11)


def set_rate(pct, from_date=date(2026, 1, 1)):
    dated.set_value(name="eodps_penalty_pct", from_date=from_date, value=pct, now=START)


@pytest.fixture
def cheque(bidder, officer, second_officer):
    return approve(record(bidder, by=officer), by=second_officer)


@pytest.mark.parametrize("method", ["cash", "demand_draft", "auto_debit", "local_cheque", "transfer"])
def test_a_payment_counts_from_its_receipt_once_a_second_officer_approves(bidder, officer, second_officer, method):
    recorded = record(bidder, by=officer, method=method)
    with pytest.raises(RefusedError, match="another officer"):
        approve(recorded, by=officer)
    assert balance(bidder, market="EODPS") == 0

    approve(recorded, by=second_officer, now=START + DAY)

    assert balance(bidder, market="EODPS", at=START) == 100_000
    assert recorded.payment.number in bidder.notices.get(kind="payment_receipt").subject


def test_a_cheque_is_recorded_once_but_another_payer_may_have_its_number(cheque, bidder, rival, officer):
    with pytest.raises(RefusedError, match="already on record"):
        record(bidder, by=officer, number="4417")
    assert record(rival, by=officer).state == "waiting"


def test_a_rejected_record_credits_nothing_and_frees_its_number(bidder, officer, second_officer):
    approval.reject(record(bidder, "10", by=officer).approval, by=second_officer, now=START)
    approve(record(bidder, "100", by=officer), by=second_officer)
    assert balance(bidder, market="EODPS") == 100


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"amount": "0"}, "above zero"),
        ({"amount": "1.005"}, "whole centavos"),
        ({"market": "IMEM"}, "no account in IMEM"),
        ({"received_at": START + SECOND}, "future"),
    ],
)
def test_a_record_that_cannot_be_right_is_refused(bidder, officer, fields, message):
    with pytest.raises(RefusedError, match=message):
        record(bidder, by=officer, **fields)


def test_only_a_collections_officer_records_a_payment(bidder):
    with pytest.raises(RefusedError, match="role"):
        record(bidder, by=market.make_user("auctions", Role.MARKET_OFFICER))


def test_an_out_of_town_cheque_counts_from_clearing_and_its_payer_bears_the_charges(bidder, officer, second_officer):
    cheque = approve(record(bidder, by=officer, method="out_of_town_cheque"), by=second_officer)
    assert (cheque.state, balance(bidder, market="EODPS")) == ("clearing", 0)
    cleared_at = START + 4 * DAY

    manual.report_clearing(cheque, cleared_at=cleared_at, bank_charges=Decimal(150), by=officer, now=BOUNCED)
    with pytest.raises(RefusedError, match="decided first"):
        bounce(cheque, by=officer, approver=second_officer, now=BOUNCED)
    approve(cheque, by=second_officer, now=BOUNCED)

    assert balance(bidder, market="EODPS", at=cleared_at - SECOND) == 0
    assert balance(bidder, market="EODPS", at=cleared_at) == 100_000
    assert balance(bidder, market="EODPS") == 99_850


def test_the_other_markets_take_even_a_local_cheque_only_when_it_clears(officer, second_officer):
    payer = market.make_participant("DUA", markets=["IMEM"])
    assert approve(record(payer, by=officer, market="IMEM"), by=second_officer).state == "clearing"


def test_a_bounce_reverses_the_credit_and_bills_charges_and_interest(cheque, bidder, officer, second_officer):
    set_rate("12")
    set_rate("18", date(2026, 5, 31))

    bounced = bounce(
        cheque,
        by=officer,
        approver=second_officer,
        bounced_at=BOUNCED,
        now=BOUNCED + DAY,
        bank_charges="2000",
        late_charge="500",
    )

    assert (bounced.reversal.kind, bounced.reversal.bounce.payment) == ("reversal", cheque.payment)
    assert balance(bidder, market="EODPS", at=BOUNCED - SECOND) == 100_000
    assert balance(bidder, market="EODPS", at=BOUNCED) == 0
    # 28 to 30 May at 12% and 31 May to 1 June at 18%: 100,000 x (3 x 12 + 2 x 18) / 36,000.
    lines = charges_on(cheque).get().lines
    assert dict(lines.values_list("code", "amount")) == {
        "bank_charges": -2000,
        "late_payment_charge": -500,
        "cheque_interest": -200,
    }
    assert len(Workings.restored(lines.last().workings).rows) == 5
    notice = bidder.notices.get(kind="bounced_cheque")
    assert (notice.number[:8], notice.amount) == ("EODPS-NT", -102_700)
    with pytest.raises(RefusedError, match="no longer open"):
        bounce(cheque, by=officer, approver=second_officer, now=BOUNCED + DAY)


def test_a_missing_rate_holds_only_the_interest(cheque, bidder, officer, second_officer):
    bounce(cheque, by=officer, approver=second_officer, now=BOUNCED, bank_charges="2000")
    market.run_duties(BOUNCED)
    assert balance(bidder, market="EODPS") == -2000
    assert "eodps_penalty_pct has no value for 28 May" in DutyRecord.objects.get(duty="cheque_interest").reasons[0]

    set_rate("12")
    market.run_duties(BOUNCED + DAY)
    market.run_duties(BOUNCED + 2 * DAY)

    assert balance(bidder, market="EODPS") == Decimal("-2166.67")


def test_a_cheque_that_bounces_in_clearing_has_no_reversal_and_no_interest(bidder, officer, second_officer):
    cheque = approve(record(bidder, by=officer, method="out_of_town_cheque"), by=second_officer)
    bounced = bounce(cheque, by=officer, approver=second_officer, now=BOUNCED, bank_charges="300")
    assert (bounced.reversal, bounced.interest_held) == (None, False)
    assert balance(bidder, market="EODPS") == -300
    assert cash_only_spell(bidder)


@pytest.mark.parametrize("drawn", [0, 30_000])
def test_a_bounced_deposit_is_taken_back_and_what_was_drawn_from_it_is_owed(bidder, officer, second_officer, drawn):
    cheque = approve(record(bidder, by=officer, purpose="security"), by=second_officer)
    legs = [Leg(Account.SECURITY, Decimal(-drawn), bidder), Leg(Account.SALES, Decimal(drawn))]
    post(key="drawn", market="EODPS", kind="drawdown", reference="", description="Drawn", legs=legs, now=START)

    bounce(cheque, by=officer, approver=second_officer, now=BOUNCED)

    assert balance(bidder, market="EODPS", account=Account.SECURITY) == 0
    assert balance(bidder, market="EODPS") == -drawn


def test_only_a_cheque_bounces_and_not_before_it_was_taken(cheque, bidder, officer, second_officer):
    cash = approve(record(bidder, by=officer, method="cash", number="SLIP-1"), by=second_officer)
    with pytest.raises(RefusedError, match="Only a cheque"):
        bounce(cash, by=officer, approver=second_officer, now=BOUNCED)
    with pytest.raises(RefusedError, match="cannot have bounced before"):
        bounce(cheque, by=officer, approver=second_officer, now=BOUNCED, bounced_at=START - SECOND)


def test_after_a_bounce_only_cash_is_taken_until_two_officers_lift_it(cheque, bidder, officer, second_officer):
    earlier = record(bidder, by=officer, number="004418")
    bounce(cheque, by=officer, approver=second_officer, now=BOUNCED)
    with pytest.raises(RefusedError, match="must pay in cash"):
        approve(earlier, by=second_officer, now=BOUNCED)
    for method in ("local_cheque", "out_of_town_cheque", "demand_draft", "auto_debit"):
        with pytest.raises(RefusedError, match="must pay in cash"):
            record(bidder, by=officer, method=method, number="004419", now=BOUNCED)
    assert record(bidder, by=officer, method="cash", number="SLIP-1", now=BOUNCED)

    spell = cash_only_spell(bidder)
    bounces.ask_to_lift(spell, note="The bank admits its error.", by=officer, now=BOUNCED)
    assert cash_only_spell(bidder)
    approve(spell, by=second_officer, now=BOUNCED)

    assert approve(earlier, by=second_officer, now=BOUNCED).state == "credited"


def test_a_further_bounce_stops_a_lifting_that_was_proposed_before_it(cheque, bidder, officer, second_officer):
    other = approve(record(bidder, by=officer, number="004418"), by=second_officer)
    bounce(cheque, by=officer, approver=second_officer, now=BOUNCED)
    spell = cash_only_spell(bidder)
    bounces.ask_to_lift(spell, note="Made good.", by=officer, now=BOUNCED)
    bounce(other, by=officer, approver=second_officer, now=BOUNCED)
    with pytest.raises(RefusedError, match="has bounced since"):
        approve(spell, by=second_officer, now=BOUNCED)


def test_two_officers_take_a_cheque_and_bounce_it_on_the_pages(client, trader, officer, second_officer, set_clock):
    def act(user, action, **fields):
        client.force_login(user)
        data = {"action": action} | {f"{action}-{name}": value for name, value in fields.items()}
        return client.post(cheque.get_absolute_url(), data, follow=True).text

    set_clock(BOUNCED)
    client.force_login(officer)
    fields = {"market": "EODPS", "purpose": "account", "method": "local_cheque", "received_at": "2026-05-27T09:00"}
    fields |= {"participant": trader.participant_id, "number": "004417"}
    assert "is not a number" in client.post(reverse("admin:record_payment"), fields | {"amount": "1.2.3"}).text
    client.post(reverse("admin:record_payment"), fields | {"amount": "₱1,250.50"})
    cheque = ManualPayment.objects.get()
    first_proposal = cheque.approval_id
    assert "no longer open to you" in act(officer, "approve", shown=first_proposal)
    assert "EODPS-RC-2026-000001" in act(second_officer, "approve", shown=first_proposal)
    act(officer, "report_bounce", bounced_at="2026-06-01T10:00", reason="Account closed", bank_charges="2,000")
    assert "proposal has changed" in act(second_officer, "approve", shown=first_proposal)
    cheque.refresh_from_db()
    assert "Cash only." in act(second_officer, "approve", shown=cheque.approval_id)

    client.force_login(trader)
    page = client.get(reverse("payments")).text
    assert "you must pay in cash" in page
    assert "Void: bounced" in page
    assert balance(trader.participant, market="EODPS") == -2000

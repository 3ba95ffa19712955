"""Refunds: asked for by a participant or an officer, prepared by one officer and approved by another."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import notify
from core import workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.models import Approval
from core.money import format_peso
from core.numbering import next_number
from core.workflow import Move, Workflow, own_participant
from ledger.models import Account
from ledger.services import Leg, lock_accounts, post
from settlement.payments.models import Payment, Refund
from settlement.payments.models.payments import ACCOUNT_FOR
from settlement.payments.selectors.refunds import Refundable, refundable
from settlement.payments.services.cases import COLLECTOR, check_amount, propose
from settlement.payments.services.payments import lock_payments

State = Refund.State

FLOW = Workflow(
    prepare=Move([State.ASKED], State.WAITING, COLLECTOR, "Checked and sent for approval"),
    decline=Move([State.ASKED], State.DECLINED, COLLECTOR, "Declined"),
    withdraw=Move([State.ASKED], State.WITHDRAWN, own_participant, "Withdrawn"),
    approve=Move([State.WAITING], State.APPROVED, COLLECTOR, "Approved and taken off the balance"),
    reject=Move([State.WAITING], State.DECLINED, COLLECTOR, "Declined"),
    mark_paid=Move([State.APPROVED], State.PAID, COLLECTOR, "Paid"),
)


@transaction.atomic
def ask_for_refund(
    *, participant: Participant, market: str, purpose: str, amount: Decimal, pay_to: str, by: User, now: datetime
) -> Refund:
    """An officer's own request goes straight to a second officer."""
    if not by.acts_for(participant.pk):
        require_area(by, Area.COLLECTIONS)
    check_amount(amount)
    lock_payments()
    refund = Refund.objects.create(
        number=next_number(f"{market}-RF", now=now),
        participant=participant,
        market=market,
        purpose=purpose,
        amount=amount,
        pay_to=pay_to,
        asked_at=now,
    )
    _check_covered(refund, now=now)
    workflow.record(refund, "Asked for", by=by, now=now)
    # Everybody at the company hears of it, so that no one user can send its money elsewhere unseen.
    _tell(refund, "is asked for", f"It is to go to: {pay_to}\n\nIf that is not right, tell us at once.", now=now)
    if by.is_staff:
        prepare(refund, by=by, now=now)
    return refund


def _check_covered(refund: Refund, *, now: datetime) -> Refundable:
    lock_accounts(refund.market)
    free = refundable(refund.participant, market=refund.market, purpose=refund.purpose, now=now, for_refund=refund)
    if refund.amount > free.amount:
        raise RefusedError(f"No more than {format_peso(free.amount)} can be refunded now. {free}")
    return free


@transaction.atomic
def prepare(refund: Refund, *, by: User, now: datetime, note: str = "") -> None:
    lock_payments()
    FLOW.move(refund, "prepare", by=by, now=now, note=note)
    free = _check_covered(refund, now=now)
    facts = [("From", refund.destination), ("Pay to", refund.pay_to), ("When prepared", str(free)), ("Note", note)]
    propose(refund, "refund", title=str(refund), facts=facts, by=by, now=now)


@transaction.atomic
def decline(refund: Refund, *, note: str, by: User | None, now: datetime, move: str = "decline") -> None:
    FLOW.move(refund, move, by=by, now=now, note=note)
    _tell(refund, "is declined", f"The money stays to your credit.\n\n{note}".strip(), now=now)


@transaction.atomic
def withdraw(refund: Refund, *, by: User, now: datetime) -> None:
    FLOW.move(refund, "withdraw", by=by, now=now)


def apply_refund(approved: Approval, now: datetime) -> None:
    lock_payments()
    refund = Refund.objects.get(pk=approved.payload["case"])
    FLOW.move(refund, "approve", by=approved.decided_by, now=now, note=approved.note)
    _check_covered(refund, now=now)
    refund.entry = post(
        key=f"refund:{refund.number}",
        market=refund.market,
        kind="refund",
        reference=refund.number,
        description="Security deposit refunded" if refund.purpose == Payment.Purpose.SECURITY else "Credit refunded",
        legs=[Leg(ACCOUNT_FOR[refund.purpose], -refund.amount, refund.participant), Leg(Account.CASH, refund.amount)],
        now=now,
    )
    refund.save(update_fields=["entry"])
    _tell(refund, "is approved", "It is taken off your balance now. We will tell you when it is paid.", now=now)


def drop_refund(rejected: Approval, now: datetime) -> None:
    refund = Refund.objects.get(pk=rejected.payload["case"])
    decline(refund, move="reject", note=rejected.note, by=rejected.decided_by, now=now)


@transaction.atomic
def mark_paid(refund: Refund, *, bank_reference: str, by: User, now: datetime) -> None:
    FLOW.move(refund, "mark_paid", by=by, now=now, note=f"The bank's reference: {bank_reference}")
    refund.bank_reference = bank_reference
    refund.save(update_fields=["bank_reference"])
    _tell(refund, "is paid", f"The bank's reference is {bank_reference}. It went to: {refund.pay_to}", now=now)


def _tell(refund: Refund, news: str, more: str, *, now: datetime) -> None:
    notify(
        refund.participant,
        market=refund.market,
        kind="refund",
        subject=f"Refund {refund.number} {news}",
        body=f"A refund of {format_peso(refund.amount)} from your {refund.destination} {news}. {more}",
        link=reverse("refund", args=[refund.token]),
        amount=refund.amount,
        now=now,
    )

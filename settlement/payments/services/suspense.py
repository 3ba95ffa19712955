"""The queue of unmatched credits: two officers assign each, tie it to payments on record, or return it."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction

from accounts.models import Participant, User
from core.errors import RefusedError
from core.hours import format_moment
from core.models import Approval
from core.money import ZERO, format_peso
from core.workflow import Move, Workflow
from ledger.models import Account
from ledger.services import Leg, post
from settlement.payments.models import Credit, Payment
from settlement.payments.models.payments import destination
from settlement.payments.selectors.lookalikes import lookalikes, unconfirmed_payments
from settlement.payments.services.cases import COLLECTOR, check_market, propose
from settlement.payments.services.credits import confirm, credit_to
from settlement.payments.services.payments import lock_payments

State = Credit.State

FLOW = Workflow(
    propose_assign=Move([State.UNMATCHED], None, COLLECTOR, "Assignment proposed"),
    propose_tie=Move([State.UNMATCHED], None, COLLECTOR, "Said to be on record already"),
    propose_return=Move([State.UNMATCHED], None, COLLECTOR, "Return proposed"),
    assign=Move([State.UNMATCHED], State.ASSIGNED, COLLECTOR, "Assigned"),
    tie=Move([State.UNMATCHED], State.RECORDED, COLLECTOR, "Tied to the payments on record"),
    give_back=Move([State.UNMATCHED], State.RETURNED, COLLECTOR, "Returned"),
)


def _facts(credit: Credit) -> list[tuple[str, str]]:
    return [("Value time", format_moment(credit.received_at)), ("Narrative", credit.narrative)]


def _decide(approved: Approval, move: str, now: datetime) -> Credit:
    """Make the move, and take the money out of suspense: from its value time, or from now if it goes back."""
    lock_payments()
    credit = Credit.objects.select_related("suspense").get(pk=approved.payload["case"])
    FLOW.move(credit, move, by=approved.decided_by, now=now, note=approved.note)
    assert credit.suspense, "An unmatched credit is always in suspense."
    post(
        key=f"suspense:{credit.pk}:out",
        market=credit.suspense.market,
        kind="suspense",
        reference=credit.reference,
        description=f"Unidentified receipt {credit.get_state_display().lower()}",
        legs=[Leg(Account.SUSPENSE, -credit.amount), Leg(Account.CASH, credit.amount)],
        effective_at=now if credit.state == State.RETURNED else credit.received_at,
        now=now,
    )
    return credit


@transaction.atomic
def propose_assign(
    credit: Credit,
    *,
    participant: Participant,
    market: str,
    purpose: str,
    note: str,
    by: User,
    now: datetime,
    is_separate: bool = False,
) -> None:
    lock_payments()
    FLOW.move(credit, "propose_assign", by=by, now=now, note=note)
    check_market(participant, market)
    alike = lookalikes(credit, participant)
    named = "; ".join(map(str, alike))
    if alike and not is_separate:
        raise RefusedError(
            f"This may be on record already: {named}. If it is other money, tick “This is separate money”."
        )
    facts = [("For", destination(market, purpose)), ("Evidence", note), ("Said to be separate from", named)]
    propose(
        credit,
        "credit_assigned",
        title=f"Assign to {participant}: {credit}",
        facts=[*_facts(credit), *facts],
        participant=participant.pk,
        market=market,
        purpose=purpose,
        known=[row.reference for row in alike],
        by=by,
        now=now,
    )


def apply_assign(approved: Approval, now: datetime) -> None:
    credit, payload = _decide(approved, "assign", now), approved.payload
    payer = Participant.objects.get(pk=payload["participant"])
    if since := [row for row in lookalikes(credit, payer) if row.reference not in payload["known"]]:
        raise RefusedError(f"{since[0]} has been recorded since, and may be this money. Reject this and look again.")
    payment, is_new = credit_to(payer, credit, market=payload["market"], purpose=payload["purpose"], now=now)
    if not is_new:
        raise RefusedError(f"Its reference is credited already, as {payment}. Reject this, and mark it as recorded.")


@transaction.atomic
def propose_tie(credit: Credit, *, payments: Iterable[Payment], by: User, now: datetime) -> None:
    """One credit may be a whole day's deposit of cash and cheques, or the gateway's settlement of many payments."""
    lock_payments()
    FLOW.move(credit, "propose_tie", by=by, now=now)
    chosen = _tied(credit, [payment.pk for payment in payments])
    facts = [(str(each), f"{format_peso(each.amount)} from {each.participant}") for each in chosen]
    propose(
        credit,
        "credit_tied",
        title=f"On record already: {credit}",
        facts=[*_facts(credit), *facts],
        payments=[payment.pk for payment in chosen],
        by=by,
        now=now,
    )


def _tied(credit: Credit, payment_ids: list[int]) -> list[Payment]:
    chosen = list(unconfirmed_payments(credit).filter(pk__in=payment_ids))
    if len(chosen) != len(payment_ids):
        raise RefusedError("Another credit has been tied to one of these payments since. Choose again.")
    gross = sum((each.amount for each in chosen), ZERO)
    net = sum(each.manual.net_amount if hasattr(each, "manual") else each.amount for each in chosen)
    if credit.amount not in (gross, net):
        raise RefusedError(f"These payments add up to {format_peso(gross)}, not {format_peso(credit.amount)}.")
    return chosen


def apply_tie(approved: Approval, now: datetime) -> None:
    credit = _decide(approved, "tie", now)
    for payment in _tied(credit, approved.payload["payments"]):
        confirm(payment, credit, source=credit.source)


@transaction.atomic
def propose_return(credit: Credit, *, note: str, by: User, now: datetime) -> None:
    lock_payments()
    FLOW.move(credit, "propose_return", by=by, now=now, note=note)
    facts = [*_facts(credit), ("To whom, and why", note)]
    propose(credit, "credit_returned", title=f"Return: {credit}", facts=facts, by=by, now=now)


def apply_return(approved: Approval, now: datetime) -> None:
    _decide(approved, "give_back", now)

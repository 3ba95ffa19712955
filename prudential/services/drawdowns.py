"""Drawing on security for a final statement that was not paid (BSM 5.2.3.6, 7.2.5; ruling P3)."""

from datetime import datetime
from decimal import Decimal

from accounts.models import Participant
from core.hours import format_moment
from core.money import ZERO, format_peso
from core.workflow import record
from ledger.models import Account, Entry
from ledger.selectors import balance
from ledger.services import Leg, post
from prudential.models import Call, Shortfall
from prudential.rules.defaults import Lapse
from prudential.selectors.call_deadlines import default_due_at, replenishment_due_at
from prudential.services.calls import issue_call
from settlement.debts.rules import DRAWDOWN
from settlement.models import Document


def record_shortfall(participant: Participant, statement: Document, lapse: Lapse, *, now: datetime) -> Shortfall:
    shortfall = Shortfall.objects.create(
        statement=statement, from_at=lapse.at, grace_until_at=default_due_at(lapse.at), unpaid=lapse.unpaid
    )
    cause = "at its deadline" if lapse.at == statement.due_at else "after a payment was returned"
    record(statement, f"{format_peso(lapse.unpaid)} unpaid {cause}", by=None, now=now)
    # Security that an undeserved drawdown took is not there to draw until staff have put it back.
    held = balance(participant, market=statement.market, account=Account.SECURITY)
    if drawn := min(lapse.drawn, max(held, ZERO)):
        draw(participant, shortfall, drawn, now=now)
        ask_to_replenish(participant, shortfall, drawn, now=now)
    return shortfall


def draw(participant: Participant, shortfall: Shortfall, amount: Decimal, *, now: datetime) -> None:
    """The entry counts from the moment of the shortfall, however late it is made."""
    statement, key = shortfall.statement, f"drawdown:{shortfall.pk}:"
    shortfall.drawn = amount
    shortfall.drawdown = post(
        key=f"{key}{Entry.objects.filter(key__startswith=key).count() + 1}",
        market=statement.market,
        kind=DRAWDOWN,
        reference=statement.number,
        description=f"Security drawn for {statement.number}",
        legs=[Leg(Account.SECURITY, -amount, participant), Leg(Account.PARTICIPANT, amount, participant)],
        effective_at=shortfall.from_at,
        now=now,
    )
    shortfall.save()
    record(statement, f"{format_peso(amount)} drawn from security", by=None, now=now)


def ask_to_replenish(participant: Participant, shortfall: Shortfall, amount: Decimal, *, now: datetime) -> None:
    statement = shortfall.statement
    issue_call(
        participant,
        market=statement.market,
        kind=Call.Kind.REPLENISHMENT,
        amount=amount,
        due_at=replenishment_due_at(now),
        grounds=(
            f"On {format_moment(shortfall.from_at)}, {format_peso(shortfall.unpaid)} of {statement}, for "
            f"{statement.period_label}, was unpaid. We withdrew {format_peso(amount)} from your prudential security "
            "as of that time, and applied it to that statement."
        ),
        as_of=shortfall.from_at,
        statement=statement,
        shortfall=shortfall,
        now=now,
    )

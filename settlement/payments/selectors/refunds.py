"""How much can be refunded. Higher layers register what must stay."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from accounts.models import Participant, User
from core.money import ZERO, format_peso
from ledger.selectors import balance
from settlement.payments.models import ManualPayment, Payment, Refund
from settlement.payments.models.payments import ACCOUNT_FOR, CHEQUES, destination
from settlement.payments.selectors.lookalikes import NEARBY

OPEN = (Refund.State.ASKED, Refund.State.WAITING)


class Hold(NamedTuple):
    """`reason` completes "₱100.00 must stay for …"."""

    reason: str
    amount: Decimal


Holder = Callable[[Participant, str, str, datetime], Iterable[Hold]]
HOLDERS: list[Holder] = []


def must_stay(holder: Holder) -> Holder:
    """Register a function of participant, market, purpose and now. The holds of all such functions add up."""
    HOLDERS.append(holder)
    return holder


@dataclass(frozen=True)
class Refundable:
    market: str
    purpose: str
    balance: Decimal
    holds: list[Hold]

    @property
    def destination(self) -> str:
        return destination(self.market, self.purpose)

    @property
    def amount(self) -> Decimal:
        return max(self.balance - sum(hold.amount for hold in self.holds), ZERO)

    def __str__(self) -> str:
        holds = "".join(f"; {format_peso(hold.amount)} must stay for {hold.reason}" for hold in self.holds)
        return f"The {self.destination} stands at {format_peso(self.balance)}{holds}."


def refundable(
    participant: Participant, *, market: str, purpose: str, now: datetime, for_refund: Refund | None = None
) -> Refundable:
    """Open refunds have first call in the order in which they were asked for."""
    holds = [hold for holder in HOLDERS for hold in holder(participant, market, purpose, now)]
    earlier = participant.refunds.filter(market=market, purpose=purpose, state__in=OPEN).order_by("id")
    if for_refund:
        earlier = earlier.filter(pk__lt=for_refund.pk)
    holds += [Hold(f"refund {refund.number}", refund.amount) for refund in earlier]
    standing = balance(participant, market=market, account=ACCOUNT_FOR[purpose])
    return Refundable(market, purpose, standing, [hold for hold in holds if hold.amount > 0])


@must_stay
def _cheques_that_may_bounce(participant: Participant, market: str, purpose: str, now: datetime) -> Iterator[Hold]:
    """A cheque credited on receipt stays for ten days, and any cheque while a report of its bounce is open."""
    cheques = participant.manual_payments.filter(
        market=market, purpose=purpose, method__in=CHEQUES, state=ManualPayment.State.CREDITED
    )
    for cheque in cheques.select_related("approval"):
        if cheque.pending or (not cheque.must_clear and now <= cheque.received_at + NEARBY):
            yield Hold(f"cheque {cheque.number}, which may still bounce", cheque.amount)


@must_stay
def _debt_on_the_account(participant: Participant, market: str, purpose: str, now: datetime) -> Iterator[Hold]:
    if purpose == Payment.Purpose.SECURITY:
        yield Hold("what is due on the account", -balance(participant, market=market))


def readable_refunds(user: User) -> QuerySet[Refund]:
    refunds = Refund.objects.order_by("-id")
    return refunds.filter(participant=user.participant_id) if user.participant_id else refunds.none()

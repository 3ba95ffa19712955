"""Taking in what the bank's file or the gateway reports. What cannot be matched is booked to suspense."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from accounts.models import Participant
from core import workflow
from core.areas import Market
from core.models import Upload
from ledger.models import Account
from ledger.services import Leg, post
from settlement.payments.models import Confirmation, Credit, ManualPayment, Payment
from settlement.payments.selectors.lookalikes import is_named_by, lookalikes
from settlement.payments.selectors.matching import Match, match
from settlement.payments.selectors.payments import credit_with, payment_with
from settlement.payments.services import manual
from settlement.payments.services.payments import lock_payments, take_payment

METHODS: dict[str, str] = {Credit.Source.BANK: Payment.Method.TRANSFER, Credit.Source.GATEWAY: Payment.Method.GATEWAY}


class ReferenceTaken(Exception):
    """The reference is on record with another amount, so this is neither a repeat nor safe to take as new."""

    def __init__(self, amount: Decimal) -> None:
        super().__init__(amount)
        self.amount = amount


@transaction.atomic
def receive_credit(
    *,
    source: str,
    reference: str,
    amount: Decimal,
    narrative: str,
    received_at: datetime,
    now: datetime,
    upload: Upload | None = None,
    announce: bool = True,
) -> tuple[Credit, bool]:
    """Take a reference once: returns its credit, and whether it is new. Raises ReferenceTaken."""
    lock_payments()
    earlier, taken = credit_with(reference), payment_with(reference)
    if (known := earlier or taken) and known.amount != amount:
        raise ReferenceTaken(known.amount)
    credit = earlier or Credit.objects.create(
        source=source, upload=upload, reference=reference, amount=amount, narrative=narrative, received_at=received_at
    )
    if taken:
        confirm(taken, credit, source=source)
    if earlier:
        return earlier, False
    credit.state = Credit.State.RECORDED if taken else _place(credit, announce=announce, now=now)
    credit.save()
    workflow.record(credit, f"{credit.get_source_display()}: {credit.get_state_display().lower()}", by=None, now=now)
    return credit, True


def _place(credit: Credit, *, announce: bool, now: datetime) -> Credit.State:
    found = match(credit.narrative)
    alike = lookalikes(credit, found.payer)
    if payment := _surely_the_same(credit, found, alike, now=now):
        confirm(payment, credit, source=credit.source)
        return Credit.State.RECORDED
    if found.payer and not alike:
        credit_to(found.payer, credit, market=found.market, purpose=found.purpose, announce=announce, now=now)
        return Credit.State.MATCHED
    maybe = f"It may be on record already: {'; '.join(map(str, alike[:5]))}." if alike else ""
    credit.doubt = f"{found.doubt} {maybe}".strip()
    credit.suspense = post(
        key=f"suspense:{credit.pk}",
        market=_suspense_market(found),
        kind="suspense",
        reference=credit.reference,
        description="Unidentified receipt",
        legs=[Leg(Account.SUSPENSE, credit.amount), Leg(Account.CASH, -credit.amount)],
        effective_at=credit.received_at,
        now=now,
    )
    return Credit.State.UNMATCHED


def _surely_the_same(
    credit: Credit, found: Match, alike: list[Payment | ManualPayment], *, now: datetime
) -> Payment | None:
    """The bank quotes the number and the amount of just one payment recorded by hand. A cheque has then cleared."""
    by_hand = [row if isinstance(row, ManualPayment) else getattr(row, "manual", None) for row in alike]
    named = [row for row in by_hand if row and is_named_by(credit, row)]
    if credit.source != Credit.Source.BANK or len(named) != 1:
        return None
    same = named[0]
    if credit.amount not in (same.amount, same.net_amount) or found.payer not in (None, same.participant):
        return None
    if same.state == ManualPayment.State.CLEARING and not same.pending and same.received_at <= credit.received_at:
        return manual.clear(same, cleared_at=credit.received_at, by=None, now=now)
    return same.payment


def _suspense_market(found: Match) -> str:
    """Money of no known market is held in the books of the first one that this operator runs."""
    in_use = (market for market in Market.values if Participant.objects.filter(markets__contains=[market]).exists())
    return found.market or next(in_use, Market.EODPS)


def credit_to(
    payer: Participant, credit: Credit, *, market: str, purpose: str, now: datetime, announce: bool = True
) -> tuple[Payment, bool]:
    payment, is_new = take_payment(
        participant=payer,
        market=market,
        purpose=purpose,
        method=METHODS[credit.source],
        amount=credit.amount,
        reference=credit.reference,
        received_at=credit.received_at,
        announce=announce,
        now=now,
    )
    confirm(payment, credit, source=credit.source)
    return payment, is_new


def confirm(payment: Payment, credit: Credit, *, source: str) -> None:
    Confirmation.objects.get_or_create(payment=payment, source=source, defaults={"credit": credit})

"""Taking cleared funds into the books."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from accounts.models import Participant
from core.locks import lock
from ledger.models import Account
from ledger.services import Leg, lock_accounts, post
from settlement.payments.models import Payment


def payment_with(reference: str) -> Payment | None:
    return Payment.objects.filter(reference__iexact=reference).first()


@transaction.atomic
def take_payment(
    *,
    participant: Participant,
    market: str,
    purpose: str,
    amount: Decimal,
    reference: str,
    received_at: datetime,
    now: datetime,
) -> tuple[Payment, bool]:
    """Credit a payment from its value time. A reference is taken once: returns its payment, and whether it is new."""
    lock_accounts(market)
    lock(f"payment:{reference.upper()}")
    if earlier := payment_with(reference):
        return earlier, False
    is_security = purpose == Payment.Purpose.SECURITY
    entry = post(
        key=f"payment:{reference.upper()}",
        market=market,
        kind="payment",
        reference=reference,
        description="Security deposit received" if is_security else "Payment received",
        legs=[
            Leg(Account.SECURITY if is_security else Account.PARTICIPANT, amount, participant),
            Leg(Account.CASH, -amount),
        ],
        effective_at=received_at,
        now=now,
    )
    payment = Payment.objects.create(
        participant=participant,
        market=market,
        purpose=purpose,
        amount=amount,
        reference=reference,
        received_at=received_at,
        entry=entry,
    )
    return payment, True

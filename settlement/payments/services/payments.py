"""Taking money into the books."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant
from accounts.notices import letterhead, notify
from core.hours import format_moment
from core.locks import lock
from core.models import Operator, StoredFile
from core.money import format_peso
from core.numbering import next_number
from core.pdf import render_pdf
from ledger.models import Account
from ledger.services import Leg, post
from settlement.payments.models import Payment, ReceiptFile
from settlement.payments.models.payments import ACCOUNT_FOR
from settlement.payments.selectors.payments import payment_with


def lock_payments() -> None:
    """Money comes in one payment at a time, whichever way it comes. Take this before a case's or the ledger's lock."""
    lock("payments")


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
    method: str = Payment.Method.TRANSFER,
    announce: bool = True,
) -> tuple[Payment, bool]:
    """Credit a payment from its value time. A reference is taken once: returns its payment, and whether it is new."""
    lock_payments()
    if earlier := payment_with(reference):
        return earlier, False
    entry = post(
        key=f"payment:{reference.upper()}",
        market=market,
        kind="payment",
        reference=reference,
        description="Security deposit received" if purpose == Payment.Purpose.SECURITY else "Payment received",
        legs=[Leg(ACCOUNT_FOR[purpose], amount, participant), Leg(Account.CASH, -amount)],
        effective_at=received_at,
        now=now,
    )
    payment = Payment.objects.create(
        number=next_number(f"{market}-RC", now=now),
        participant=participant,
        letterhead=letterhead(participant, Operator.current()),
        market=market,
        purpose=purpose,
        method=method,
        amount=amount,
        reference=reference,
        received_at=received_at,
        entry=entry,
    )
    if announce:
        _announce(payment, now=now)
    return payment, True


def _announce(payment: Payment, *, now: datetime) -> None:
    notify(
        payment.participant,
        market=payment.market,
        kind="payment_receipt",
        subject=f"{payment} for {format_peso(payment.amount)}",
        body=(
            f"Your payment of {format_peso(payment.amount)} ({payment.get_method_display().lower()}, reference "
            f"{payment.reference}) is credited to your {payment.destination} from "
            f"{format_moment(payment.received_at)}. Its receipt is on your Payments page."
        ),
        link=reverse("payments"),
        amount=payment.amount,
        now=now,
    )


@transaction.atomic
def receipt_file(payment: Payment) -> StoredFile:
    """Return the receipt as it was issued, printing it the first time."""
    lock(f"receipt:{payment.pk}")
    if stored := ReceiptFile.objects.filter(payment=payment).first():
        return stored.file
    context = {"payment": payment, "title": "Payment receipt", "number": payment.number, **payment.letterhead}
    content = render_pdf("payments/receipt_pdf.html", context)
    file = StoredFile.objects.store(name=f"{payment.number}.pdf", content=content)
    ReceiptFile.objects.create(payment=payment, file=file)
    return file

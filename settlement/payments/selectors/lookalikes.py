"""Finding what may be the same money under another reference."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from accounts.models import Participant
from core.hours import at, local_date
from settlement.payments.models import Credit, ManualPayment, Payment
from settlement.payments.rules.references import quotes

NEARBY = timedelta(days=10)  # how far apart the bank and an officer may date the same money
CHEQUE_LIFE = timedelta(days=180)
UNCREDITED = (ManualPayment.State.WAITING, ManualPayment.State.CLEARING, ManualPayment.State.BOUNCED)


def unconfirmed_payments(credit: Credit) -> QuerySet[Payment]:
    """Return the payments that a credit could be reporting: those that its source has not reported yet."""
    payments = Payment.objects.exclude(confirmations__source=credit.source).select_related(
        "participant", "manual__clearing_charges"
    )
    moment = credit.received_at
    if credit.source == Credit.Source.GATEWAY:
        # The gateway's money reaches the bank after it was paid, never before.
        within = (at(local_date(moment)), moment + NEARBY)
        return payments.filter(method=Payment.Method.TRANSFER, received_at__range=within).order_by("received_at", "id")
    return payments.filter(received_at__range=(moment - CHEQUE_LIFE, moment + NEARBY)).order_by("received_at", "id")


def possible_parts(credit: Credit) -> QuerySet[Payment]:
    """Return the payments that are small enough to be in a credit, allowing for bank charges kept back."""
    return unconfirmed_payments(credit).filter(Q(amount__lte=credit.amount) | Q(manual__clearing_charges__isnull=False))


def is_named_by(credit: Credit, manual: ManualPayment) -> bool:
    return quotes(f"{credit.reference} | {credit.narrative}", manual.number)


def lookalikes(credit: Credit, payer: Participant | None) -> list[Payment | ManualPayment]:
    """Return what is on record already and may be this credit: it quotes its number, or is for the same amount."""

    def resembles(row: Payment | ManualPayment, manual: ManualPayment | None) -> bool:
        if row.reference.upper() == credit.reference.upper():
            return True
        is_named = manual is not None and is_named_by(credit, manual)
        if payer and row.participant_id != payer.pk:
            return is_named and row.amount == credit.amount
        if is_named:
            return True
        is_open = manual is not None and manual.state in (ManualPayment.State.WAITING, ManualPayment.State.CLEARING)
        is_near = is_open or abs(row.received_at - credit.received_at) <= NEARBY
        return is_near and credit.amount in (row.amount, manual.net_amount if manual else None)

    payments = unconfirmed_payments(credit).filter(Q(amount=credit.amount) | Q(manual__isnull=False))
    found: list[Payment | ManualPayment] = [row for row in payments if resembles(row, getattr(row, "manual", None))]
    uncredited = ManualPayment.objects.filter(
        state__in=UNCREDITED, payment=None, received_at__gte=credit.received_at - CHEQUE_LIFE
    )
    if credit.source == Credit.Source.GATEWAY:
        uncredited = uncredited.filter(Q(method=Payment.Method.TRANSFER) | Q(reference__iexact=credit.reference))
    return found + [row for row in uncredited.select_related("participant") if resembles(row, row)]


def reported_lookalike(payer: Participant, *, amount: Decimal, received_at: datetime) -> Payment | Credit | None:
    """Return money that came by a file or the gateway and may be what an officer is about to record."""
    same = Q(amount=amount, received_at__range=(received_at - NEARBY, received_at + NEARBY))
    return (
        Payment.objects.filter(same, participant=payer, manual=None).first()
        or Credit.objects.filter(same, state=Credit.State.UNMATCHED).first()
    )


def recorded_lookalike(payment: Payment) -> Payment | ManualPayment | Credit | None:
    """Return money that came by hand, the bank's file or the gateway and may be a row of the payments file."""
    same = Q(amount=payment.amount, received_at__range=(payment.received_at - NEARBY, payment.received_at + NEARBY))
    payer = Q(participant=payment.participant_id)
    return (
        ManualPayment.objects.filter(same, payer).exclude(state=ManualPayment.State.REJECTED).first()
        or Payment.objects.filter(same, payer, confirmations__isnull=False).first()
        or Credit.objects.filter(same, state=Credit.State.UNMATCHED).first()
    )

"""Payments, and the rows around them that a user may read."""

from django.db.models import QuerySet

from accounts.models import Participant, User
from core.areas import Market
from settlement.models import Document
from settlement.payments.models import CashOnly, Credit, ManualPayment, Payment


def readable_payments(user: User) -> QuerySet[Payment]:
    """Staff read every payment, and a participant only its own."""
    payments = Payment.objects.select_related("bounce").order_by("-received_at", "-id")
    if user.is_staff:
        return payments
    return payments.filter(participant=user.participant_id) if user.participant_id else payments.none()


def markets_of(participant: Participant) -> list[str]:
    """Return the markets in which a participant has an account: one that it has left may still hold money."""
    others = [market for market in Market.values if market not in participant.markets]
    left = participant.postings.filter(entry__market__in=others).values_list("entry__market", flat=True).distinct()
    return sorted({*participant.markets, *left})


def payment_with(reference: str) -> Payment | None:
    return Payment.objects.filter(reference__iexact=reference).first()


def credit_with(reference: str) -> Credit | None:
    return Credit.objects.filter(reference__iexact=reference).first()


def manual_payment_with(reference: str) -> ManualPayment | None:
    return ManualPayment.objects.exclude(state=ManualPayment.State.REJECTED).filter(reference__iexact=reference).first()


def cash_only_spell(participant: Participant) -> CashOnly | None:
    spells = CashOnly.objects.select_related("bounce__cheque")
    return spells.filter(participant=participant, state=CashOnly.State.IN_FORCE).first()


def charge_key(cheque: ManualPayment, part: str) -> str:
    return f"cheque:{cheque.pk}:{part}"


def charges_on(cheque: ManualPayment) -> QuerySet[Document]:
    return Document.objects.filter(key__startswith=charge_key(cheque, "")).order_by("id")

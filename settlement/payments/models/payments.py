"""Money credited to a participant, and its receipt."""

import uuid

from django.db import models
from django.db.models.functions import Upper
from django.urls import reverse

from accounts.models import Participant
from core.areas import Market
from core.fields import MONEY, append_only
from core.models import StoredFile
from ledger.models import Account, Entry


class Payment(models.Model):
    class Purpose(models.TextChoices):
        ACCOUNT = "account", "To the account"
        SECURITY = "security", "Security deposit"

    class Method(models.TextChoices):
        CASH = "cash", "Cash"
        DEMAND_DRAFT = "demand_draft", "Demand draft"
        AUTO_DEBIT = "auto_debit", "Auto-debit"
        LOCAL_CHEQUE = "local_cheque", "Local cheque"
        OUT_OF_TOWN_CHEQUE = "out_of_town_cheque", "Out-of-town cheque"
        TRANSFER = "transfer", "Bank transfer"
        GATEWAY = "gateway", "Payment gateway"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    number = models.CharField("receipt", max_length=40, unique=True)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="payments")
    letterhead = models.JSONField(help_text="The issuer's and the payer's names and addresses when it was credited.")
    market = models.CharField(max_length=5, choices=Market)
    purpose = models.CharField(max_length=10, choices=Purpose)
    method = models.CharField(max_length=20, choices=Method)
    amount = models.DecimalField(**MONEY)
    reference = models.CharField(max_length=100)
    received_at = models.DateTimeField("value time", db_index=True)
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="payment")

    class Meta:
        constraints = [
            models.UniqueConstraint(Upper("reference"), name="reference_taken_once"),
            models.CheckConstraint(name="payment_is_positive", condition=models.Q(amount__gt=0)),
        ]
        indexes = [models.Index(name="payments_by_time", fields=["received_at", "id"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Receipt {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("admin:payment_received", args=[self.pk])

    @property
    def destination(self) -> str:
        return destination(self.market, self.purpose)

    @property
    def is_cheque(self) -> bool:
        return self.method in CHEQUES


CHEQUES = (Payment.Method.LOCAL_CHEQUE, Payment.Method.OUT_OF_TOWN_CHEQUE)
ACCOUNT_FOR: dict[str, Account] = {
    Payment.Purpose.ACCOUNT: Account.PARTICIPANT,
    Payment.Purpose.SECURITY: Account.SECURITY,
}


def destination(market: str, purpose: str) -> str:
    """Name where money goes, such as "E-ODPS security deposit"."""
    return f"{Market(market).label} {'security deposit' if purpose == Payment.Purpose.SECURITY else 'account'}"


class ReceiptFile(models.Model):
    """A receipt's PDF, made when it is first asked for and then served as stored."""

    payment = models.OneToOneField(Payment, models.PROTECT, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.payment)

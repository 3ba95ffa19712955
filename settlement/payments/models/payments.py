"""Cleared funds received from a participant."""

import uuid

from django.db import models
from django.db.models.functions import Upper

from accounts.models import Participant
from core.areas import Market
from core.fields import MONEY, append_only
from ledger.models import Entry


class Payment(models.Model):
    class Purpose(models.TextChoices):
        ACCOUNT = "account", "To the account"
        SECURITY = "security", "Security deposit"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="payments")
    market = models.CharField(max_length=5, choices=Market)
    purpose = models.CharField(max_length=10, choices=Purpose)
    amount = models.DecimalField(**MONEY)
    reference = models.CharField(max_length=100)
    received_at = models.DateTimeField("value time")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="payment")

    class Meta:
        constraints = [
            models.UniqueConstraint(Upper("reference"), name="reference_taken_once"),
            models.CheckConstraint(name="payment_is_positive", condition=models.Q(amount__gt=0)),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Payment {self.reference}"

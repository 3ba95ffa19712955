"""Money returned to a participant."""

import uuid

from django.db import models
from django.urls import reverse

from accounts.models import Participant
from core.areas import Market
from core.fields import MONEY
from core.money import format_peso
from ledger.models import Entry
from settlement.payments.models.cases import Case
from settlement.payments.models.payments import Payment, destination


class Refund(Case):
    class State(models.TextChoices):
        ASKED = "asked", "Asked for"
        WAITING = "waiting", "Waiting for approval"
        APPROVED = "approved", "Approved, to be paid"
        PAID = "paid", "Paid"
        DECLINED = "declined", "Declined"
        WITHDRAWN = "withdrawn", "Withdrawn"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    number = models.CharField(max_length=40, unique=True)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="refunds")
    market = models.CharField(max_length=5, choices=Market)
    purpose = models.CharField(max_length=10, choices=Payment.Purpose)
    amount = models.DecimalField(**MONEY)
    pay_to = models.TextField(help_text="The bank, the account's name and its number.")
    asked_at = models.DateTimeField("asked")
    state = models.CharField(max_length=10, choices=State, default=State.ASKED, db_index=True)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="refund")
    bank_reference = models.CharField(max_length=100, blank=True)

    class Meta:
        constraints = [models.CheckConstraint(name="refund_is_positive", condition=models.Q(amount__gt=0))]

    def __str__(self) -> str:
        return f"Refund {self.number} of {format_peso(self.amount)} to {self.participant.name}"

    def get_absolute_url(self) -> str:
        return reverse("admin:refund_case", args=[self.pk])

    @property
    def destination(self) -> str:
        return destination(self.market, self.purpose)

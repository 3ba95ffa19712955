"""Money that the bank or the payment gateway reports."""

from django.db import models
from django.db.models.functions import Upper
from django.urls import reverse

from core.fields import MONEY, append_only
from core.models import Upload
from core.money import format_peso
from ledger.models import Entry
from settlement.payments.models.cases import Case
from settlement.payments.models.payments import Payment


class Credit(Case):
    class Source(models.TextChoices):
        BANK = "bank", "Bank's file"
        GATEWAY = "gateway", "Payment gateway"

    class State(models.TextChoices):
        UNMATCHED = "unmatched", "Unmatched"
        MATCHED = "matched", "Matched"
        ASSIGNED = "assigned", "Assigned"
        RECORDED = "recorded", "Already recorded"
        RETURNED = "returned", "Returned"

    source = models.CharField(max_length=10, choices=Source)
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    reference = models.CharField(max_length=100)
    amount = models.DecimalField(**MONEY)
    narrative = models.CharField(max_length=500, blank=True)
    received_at = models.DateTimeField("value time", db_index=True)
    state = models.CharField(max_length=10, choices=State, default=State.UNMATCHED, db_index=True)
    doubt = models.TextField(blank=True, help_text="Why it was not matched.")
    suspense = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "bank credit"
        indexes = [models.Index(name="credits_by_time", fields=["received_at", "id"])]
        constraints = [
            models.UniqueConstraint(Upper("reference"), name="credit_reported_once"),
            models.CheckConstraint(name="credit_is_positive", condition=models.Q(amount__gt=0)),
        ]

    def __str__(self) -> str:
        return f"Credit {self.reference} of {format_peso(self.amount)}"

    def get_absolute_url(self) -> str:
        return reverse("admin:bank_credit", args=[self.pk])


class Confirmation(models.Model):
    """A source's report of a payment. Each source reports a payment once, so its next such credit is new money."""

    payment = models.ForeignKey(Payment, models.PROTECT, db_index=False, related_name="confirmations")
    source = models.CharField(max_length=10, choices=Credit.Source)
    credit = models.ForeignKey(Credit, models.PROTECT, related_name="confirmations")

    class Meta:
        constraints = [models.UniqueConstraint(name="confirmed_once", fields=["payment", "source"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.payment}: {self.get_source_display()}"

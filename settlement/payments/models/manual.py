"""Payments that an officer records, and what follows a bounced cheque (IRR 15)."""

from decimal import Decimal

from django.db import models
from django.db.models.functions import Upper
from django.urls import reverse

from accounts.models import Participant
from core.areas import Market
from core.fields import MONEY, append_only
from core.money import format_peso
from ledger.models import Entry
from settlement.models import Document
from settlement.payments.models.cases import Case
from settlement.payments.models.payments import CHEQUES, Payment, destination


class ManualPayment(Case):
    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for approval"
        CLEARING = "clearing", "In clearing"
        CREDITED = "credited", "Credited"
        BOUNCED = "bounced", "Bounced"
        REJECTED = "rejected", "Not approved"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="manual_payments")
    market = models.CharField(max_length=5, choices=Market)
    purpose = models.CharField(max_length=10, choices=Payment.Purpose)
    method = models.CharField(max_length=20, choices=Payment.Method)
    amount = models.DecimalField(**MONEY)
    number = models.CharField(max_length=50, help_text="The cheque's, draft's or slip's, or the bank's reference.")
    reference = models.CharField(max_length=100, help_text="What it is taken under, once.")
    bank = models.CharField(max_length=100, blank=True)
    received_at = models.DateTimeField("received")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="manual")
    clearing_charges = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "payment recorded by hand"
        verbose_name_plural = "payments recorded by hand"
        constraints = [
            models.UniqueConstraint(Upper("reference"), name="recorded_once", condition=~models.Q(state="rejected")),
            models.CheckConstraint(name="manual_payment_is_positive", condition=models.Q(amount__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.get_method_display()} {self.number} of {format_peso(self.amount)} from {self.participant.name}"

    def get_absolute_url(self) -> str:
        return reverse("admin:manual_payment", args=[self.pk])

    @property
    def destination(self) -> str:
        return destination(self.market, self.purpose)

    @property
    def is_cheque(self) -> bool:
        return self.method in CHEQUES

    @property
    def must_clear(self) -> bool:
        """E-ODPS credits a local cheque at once (IRR 15d); the other markets take cleared funds only (BSM 5.2.3.4)."""
        return self.is_cheque and (self.method == Payment.Method.OUT_OF_TOWN_CHEQUE or self.market != Market.EODPS)

    @property
    def net_amount(self) -> Decimal:
        """What reached the bank account, if the bank kept its charges back."""
        return self.amount + self.clearing_charges.total if self.clearing_charges else self.amount


class Bounce(models.Model):
    """`reversal` undoes `payment`. A cheque that bounced in clearing was never credited, and has neither."""

    cheque = models.OneToOneField(ManualPayment, models.PROTECT, related_name="bounce")
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="bounce")
    reversal = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="bounce")
    bounced_at = models.DateTimeField()
    recorded_at = models.DateTimeField()
    reason = models.CharField(max_length=200)
    interest_held = models.BooleanField(help_text="A rate was missing, so the interest is billed apart (ruling G7).")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Bounce of cheque {self.cheque.number}"


class CashOnly(Case):
    """A spell during which a participant must pay in cash, in every market."""

    class State(models.TextChoices):
        IN_FORCE = "in_force", "In force"
        LIFTED = "lifted", "Lifted"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="cash_only_spells")
    bounce = models.ForeignKey(Bounce, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.IN_FORCE)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_cash_only", fields=["participant"], condition=models.Q(state="in_force"))
        ]

    def __str__(self) -> str:
        return f"Cash only for {self.participant.name}"

    def get_absolute_url(self) -> str:
        return reverse("admin:cash_only", args=[self.pk])

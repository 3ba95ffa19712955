"""Payouts: a period's collections shared among its creditors, and the bank transfers that carry each share."""

import uuid
from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import Q
from django.urls import reverse

from accounts.models import Participant
from core.areas import Market
from core.fields import MONEY, append_only
from core.models import Approval, StoredFile
from prudential.rules.payouts import Pot
from settlement.models import Document
from settlement.runs.models import Run


class BankAccount(models.Model):
    """Where a participant is paid. Its latest row counts."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="bank_accounts")
    bank = models.CharField(max_length=100)
    account_name = models.CharField(max_length=200)
    account_number = models.CharField(max_length=40)
    approval = models.OneToOneField(Approval, models.PROTECT, related_name="+")
    set_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.bank}, account ending {self.account_number[-4:]}"


class Payout(models.Model):
    """What one period's creditors are to be paid on one date. Its figures never change: it is prepared again."""

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for approval"
        APPROVED = "approved", "Being paid"
        PAID = "paid", "Paid"
        STOPPED = "stopped", "Stopped"
        DROPPED = "dropped", "Replaced"

    COUNTED = (State.APPROVED, State.PAID)

    number = models.CharField(max_length=40, unique=True)
    run = models.ForeignKey(Run, models.PROTECT, related_name="payouts")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    approval = models.OneToOneField(Approval, models.PROTECT, null=True, related_name="+")
    prepared_at = models.DateTimeField()
    due_at = models.DateTimeField("due")
    totals = models.JSONField(help_text="The period's running totals just before it: see rules.payouts.Pot.")
    sources = models.JSONField(help_text="What had been collected of each statement: see selectors.collected.Source.")
    weight = models.DecimalField(help_text="What all creditors were still owed just before it.", **MONEY)
    principal = models.DecimalField(**MONEY)
    interest = models.DecimalField(**MONEY)

    class Meta:
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="figures_stay", exclude=["state", "approval"]),
        ]

    def __str__(self) -> str:
        return f"Payout {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("admin:payout", args=[self.pk])

    @property
    def amount(self) -> Decimal:
        return self.principal + self.interest

    @property
    def market(self) -> str:
        return self.run.market_period.market

    @property
    def pot(self) -> Pot:
        return Pot(**{name: Decimal(amount) for name, amount in self.totals.items()})


class PayoutShare(models.Model):
    """One creditor's part of a payout."""

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    number = models.CharField(max_length=50, unique=True, help_text="Its remittance advice's.")
    payout = models.ForeignKey(Payout, models.PROTECT, related_name="shares")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="payout_shares")
    statement = models.ForeignKey(Document, models.PROTECT, related_name="payout_shares")
    owed = models.DecimalField(help_text="The principal that it was still owed just before.", **MONEY)
    principal = models.DecimalField(**MONEY)
    interest = models.DecimalField(**MONEY)
    advice = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_share_of_a_payout", fields=["payout", "participant"]),
            models.CheckConstraint(name="no_more_than_is_owed", condition=Q(principal__range=(0, models.F("owed")))),
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="figures_stay", exclude=["advice"]),
            pgtrigger.Protect(
                name="printed_once", operation=pgtrigger.Update, condition=pgtrigger.Q(old__advice__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return f"Remittance advice {self.number}"

    @property
    def amount(self) -> Decimal:
        return self.principal + self.interest

    @property
    def owed_after(self) -> Decimal:
        return self.owed - self.principal

    @property
    def transfer(self) -> "Transfer | None":
        """Its latest attempt. Prefetch `transfers` for a list."""
        return max(self.transfers.all(), key=lambda each: each.pk, default=None)

    @property
    def is_paid(self) -> bool:
        return not self.amount or any(each.state == Transfer.State.PAID for each in self.transfers.all())


class Transfer(models.Model):
    """One instruction to the bank. A share whose transfer failed gets another, under a new reference."""

    class State(models.TextChoices):
        SENT = "sent", "With the bank"
        PAID = "paid", "Paid"
        FAILED = "failed", "Failed"

    reference = models.CharField(max_length=60, unique=True)
    share = models.ForeignKey(PayoutShare, models.PROTECT, related_name="transfers")
    account = models.ForeignKey(BankAccount, models.PROTECT, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.SENT)
    sent_at = models.DateTimeField()
    paid_at = models.DateTimeField(null=True)
    bank_reference = models.CharField(max_length=100, blank=True)
    failure = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_live_transfer", fields=["share"], condition=~Q(state="failed"))
        ]
        triggers = [pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete)]

    def __str__(self) -> str:
        return f"Transfer {self.reference}"


class PayoutCue(models.Model):
    """A note that a market's payouts must be worked out again. It goes when that is done."""

    market = models.CharField(max_length=5, choices=Market)
    value_date = models.DateField(null=True, help_text="The day whose collections are to be paid out. Blank: at once.")
    noted_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_payout_cue", fields=["market", "value_date"], nulls_distinct=False)
        ]

    def __str__(self) -> str:
        return f"{self.market} collections of {self.value_date or self.noted_at}"


class Overpayment(models.Model):
    """A period whose approved payouts exceed what now stands collected, because a collection was reversed."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="overpayment")
    amount = models.DecimalField(**MONEY)
    is_recoverable = models.BooleanField(help_text="Whether a debt of the period is still unpaid.")

    def __str__(self) -> str:
        return f"{self.amount} paid out and not collected"

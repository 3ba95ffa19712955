"""Final statements that were not paid in time. The ledger's entries for them carry the statement's number."""

from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from accounts.models import Participant
from core.areas import Market
from core.fields import MONEY
from ledger.models import Entry
from settlement.models import Document


class Shortfall(models.Model):
    """A final statement unpaid at its deadline, or unpaid again because a payment was returned."""

    statement = models.ForeignKey(Document, models.PROTECT, related_name="shortfalls")
    from_at = models.DateTimeField()
    grace_until_at = models.DateTimeField(help_text="Paid in full by then, no more interest accrues (BSM 6.2.5).")
    unpaid = models.DecimalField(**MONEY)
    drawn = models.DecimalField(default=Decimal(0), **MONEY)
    drawdown = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["from_at", "id"]
        constraints = [
            models.UniqueConstraint(name="one_shortfall", fields=["statement", "from_at"]),
            models.CheckConstraint(name="drawn_for_what_is_unpaid", condition=Q(drawn__range=(0, F("unpaid")))),
        ]

    def __str__(self) -> str:
        return f"Shortfall on {self.statement.number}"

    @property
    def in_default(self) -> Decimal:
        return self.unpaid - self.drawn


class DefaultInterest(models.Model):
    """Interest that was rounded once and put on the account (ruling I8)."""

    statement = models.ForeignKey(Document, models.PROTECT, related_name="default_interest")
    amount = models.DecimalField(**MONEY)
    days = models.JSONField(help_text="Each day with its opening principal and its rate.")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="+")
    reversal = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.entry.description


class Discrepancy(models.Model):
    """A drawdown, interest or suspension that a payment recorded later shows to be wrong. It goes when put right."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    market = models.CharField(max_length=5, choices=Market)
    found_at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "discrepancies"
        constraints = [models.UniqueConstraint(name="one_discrepancy", fields=["participant", "market"])]

    def __str__(self) -> str:
        return f"{self.participant.code} in {self.get_market_display()}"

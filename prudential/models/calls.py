"""Amounts that must be met by a deadline, and the suspensions that follow when they are not."""

from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from accounts.models import Bar, Notice, Participant
from core.areas import Market
from core.fields import MONEY
from prudential.models.defaults import Shortfall
from settlement.models import Document


class Call(models.Model):
    """What is still owed on it is read from the ledger: see `prudential.selectors.calls`."""

    class Kind(models.TextChoices):
        MARGIN = "margin_call", "Margin Call"
        REPLENISHMENT = "replenishment", "Replenishment"
        TOP_UP = "top_up", "Annual top-up"
        DEFAULT = "default", "Notice of Default"
        DEMAND = "early_demand", "Early demand"

    class State(models.TextChoices):
        OPEN = "open", "Open"
        MISSED = "missed", "Overdue"
        MET = "met", "Met"
        MET_LATE = "met_late", "Met late"
        OVERTAKEN = "overtaken", "Overtaken"
        WITHDRAWN = "withdrawn", "Withdrawn"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="calls")
    market = models.CharField(max_length=5, choices=Market)
    kind = models.CharField(max_length=15, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    amount = models.DecimalField(**MONEY)
    waived = models.DecimalField(default=Decimal(0), help_text="The part that proved not to be deserved.", **MONEY)
    notice = models.OneToOneField(Notice, models.PROTECT, related_name="+")
    issued_at = models.DateTimeField()
    due_at = models.DateTimeField()
    met_at = models.DateTimeField(null=True)
    as_of = models.DateTimeField(help_text="The value time of its amount. Money received later counts toward it.")
    last_entry_id = models.BigIntegerField(help_text="The newest ledger entry when its amount was worked out.")
    statement = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    shortfall = models.ForeignKey(Shortfall, models.PROTECT, null=True, related_name="calls")
    interest_date = models.DateField(null=True, help_text="The last day whose interest a Notice of Default asks for.")
    suspension = models.ForeignKey(
        "Suspension",
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The one that missing it brought, or that was in force already.",
    )

    class Meta:
        ordering = ["due_at", "id"]
        constraints = [
            models.CheckConstraint(name="call_amounts", condition=Q(amount__gt=0, waived__range=(0, F("amount"))))
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.notice.number}"

    @property
    def is_live(self) -> bool:
        return self.state in LIVE

    @property
    def is_for_statement(self) -> bool:
        """Whether it is met by clearing its statement, and not by sending a sum."""
        return self.kind in (self.Kind.DEFAULT, self.Kind.DEMAND)

    @property
    def paid_into(self) -> str:
        if self.kind == self.Kind.MARGIN:
            return "as security or to the account"
        return "to the account" if self.is_for_statement else "as security"

    @property
    def tone(self) -> str:
        return {"open": "warn", "missed": "bad", "met": "good"}.get(self.state, "neutral")


LIVE = (Call.State.OPEN, Call.State.MISSED)


class Suspension(models.Model):
    """A Suspension Notice (ruling P4). Its bar says from when, and until when, it holds."""

    class State(models.TextChoices):
        IN_FORCE = "in_force", "Suspended"
        LIFTED = "lifted", "Reinstated"
        CANCELLED = "cancelled", "Cancelled"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="suspensions")
    market = models.CharField(max_length=5, choices=Market)
    state = models.CharField(max_length=10, choices=State, default=State.IN_FORCE)
    cause = models.ForeignKey(Call, models.PROTECT, related_name="+")
    bar = models.OneToOneField(Bar, models.PROTECT, related_name="+")
    notice = models.OneToOneField(Notice, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="suspended_once", fields=["participant", "market"], condition=Q(state="in_force")
            )
        ]

    def __str__(self) -> str:
        return f"Suspension Notice {self.notice.number}"

    @property
    def tone(self) -> str:
        return {"in_force": "bad", "lifted": "good"}.get(self.state, "neutral")

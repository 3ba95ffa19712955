"""A term bill that was not paid in time, and what followed (IRR 16, ruling E11)."""

from datetime import date, datetime

from django.db import models
from django.db.models import Q

from accounts.models import Bar
from core.fields import MONEY
from core.hours import DAY, local_date
from core.models import Approval
from ledger.models import Entry
from settlement.eodps.models.terms import TermContract
from settlement.models import Document


class DelinquencyQuerySet(models.QuerySet["Delinquency"]):
    def undeserved(self) -> "DelinquencyQuerySet":
        """Those that wait for an officer to cancel them."""
        return self.filter(paid_in_time=True).exclude(state=Delinquency.State.CANCELLED)


class Delinquency(models.Model):
    """It lasts as long as its bar."""

    class Cause(models.TextChoices):
        DUE_DATE = "due_date", "Unpaid at the end of the due date"
        BOUNCE = "bounce", "A payment was returned"

    class State(models.TextChoices):
        OPEN = "open", "Delinquent"
        REINSTATED = "reinstated", "Reinstated"
        CANCELLED = "cancelled", "Cancelled"

    contract = models.ForeignKey(TermContract, models.PROTECT, related_name="delinquencies")
    bill = models.ForeignKey(Document, models.PROTECT, related_name="+")
    bar = models.OneToOneField(Bar, models.PROTECT, related_name="+")
    cause = models.CharField(max_length=10, choices=Cause)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    from_at = models.DateTimeField()
    unpaid = models.DecimalField(help_text="Of the bill, before the deposit was drawn.", **MONEY)
    drawn = models.DecimalField(help_text="What the deposit paid of it.", **MONEY)
    rest = models.DecimalField(help_text="The rest of the deposit, set aside until its forfeiture is decided.", **MONEY)
    drawdown = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")
    approval = models.OneToOneField(Approval, models.PROTECT, null=True, related_name="+")
    forfeiture = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")
    lacked_rate = models.BooleanField(default=False, help_text="Its interest has had to wait for a rate.")
    paid_in_time = models.BooleanField(default=False, help_text="A payment recorded later shows it was not deserved.")

    objects = DelinquencyQuerySet.as_manager()

    class Meta:
        ordering = ["from_at", "id"]
        verbose_name_plural = "delinquencies"
        constraints = [
            models.UniqueConstraint(name="delinquent_once", fields=["bill", "from_at"], condition=~Q(state="cancelled"))
        ]

    def __str__(self) -> str:
        return f"Delinquency on {self.bill.number}"

    def covers(self, moment: datetime) -> bool:
        lifted_at = self.bar.lifted_at
        return moment == self.from_at or (self.from_at < moment and (lifted_at is None or moment < lifted_at))

    @property
    def interest_from_date(self) -> date:
        """The due date itself bears interest. The days up to a cheque's return are charged with the cheque."""
        return local_date(self.from_at) + (DAY if self.cause == self.Cause.BOUNCE else 0 * DAY)


class PenaltyInterest(models.Model):
    """Interest as it was rounded and posted. If a payment recorded later changes it, it is reversed and posted anew."""

    delinquency = models.ForeignKey(Delinquency, models.PROTECT, related_name="interest")
    amount = models.DecimalField(**MONEY)
    days = models.JSONField(help_text="Each day, with its opening principal and its rate.")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="+")
    reversal = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return self.entry.description

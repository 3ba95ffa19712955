"""Who must return surplus to whom, by when, and what they have returned (NSS Rules 4.3, 4.4, 5.2, 7)."""

import uuid
from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import Q
from django.urls import reverse

from accounts.models import Participant, User
from core.fields import MONEY
from core.hours import Period
from core.models import Approval
from settlement.models import Document

OPERATOR, END_USERS = "The market operator", "End-users"


class Months(models.Model):
    """The billing periods in which an amount arose."""

    first_period = models.CharField(max_length=7)
    last_period = models.CharField(max_length=7)

    class Meta:
        abstract = True

    @property
    def periods(self) -> list[Period]:
        return list(Period.parse(self.first_period).through(Period.parse(self.last_period)))

    @property
    def months_label(self) -> str:
        first, last = Period.parse(self.first_period), Period.parse(self.last_period)
        return last.label if first == last else f"{first.label.removesuffix(f' {last.year}')} to {last.label}"


class Accumulation(Months):
    """Surplus that was not deducted on its own period's statements."""

    class Ground(models.TextChoices):
        BEFORE_RULES = "before_rules", "Retained by the operator before the rules took effect (4.3)"
        RETAINED = "retained", "Retained by the operator since, and not deducted on a statement (5.2)"
        RECEIVED = "received", "Received and retained by a utility or default supplier (4.4)"

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for a second officer"
        TO_DISTRIBUTE = "to_distribute", "To be distributed"
        DISTRIBUTED = "distributed", "With its recipients"
        DROPPED = "dropped", "Not approved"

    ground = models.CharField(max_length=15, choices=Ground)
    holder = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    amount = models.DecimalField(**MONEY)
    start_date = models.DateField(help_text="From when the time for returning it runs.")
    basis = models.TextField(help_text="The order or record that establishes it.")
    keys = models.JSONField(help_text="By recipient's id: its own key and those of its indirect members, by id.")
    state = models.CharField(max_length=15, choices=State, default=State.WAITING)
    approval = models.ForeignKey(Approval, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "accumulated amount"
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="figures_stay", exclude=["state", "approval"]),
        ]

    def __str__(self) -> str:
        return f"Accumulated surplus of {self.months_label}"


class Obligation(Months):
    """One party's duty to return an amount to another. With no debtor it is the operator's."""

    class Kind(models.TextChoices):
        REBATE = "rebate", "Late rebate"
        DISTRIBUTION = "distribution", "Accumulated share"
        PASS_ON = "pass_on", "Member's part"
        REFUND = "refund", "Refund to end-users"

    CLAUSES: dict[str, str] = {
        Kind.REBATE: "4.1, 7.1",
        Kind.DISTRIBUTION: "4.3, 5.2, 7.1",
        Kind.PASS_ON: "4.4.1, 5.2.1, 7.2",
        Kind.REFUND: "4.4.2, 5.2.2, 7.2",
    }

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    key = models.CharField(max_length=100, unique=True, help_text="What it comes from. Nothing is owed twice.")
    kind = models.CharField(max_length=15, choices=Kind)
    debtor = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    creditor = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    amount = models.DecimalField(**MONEY)
    formula = models.TextField()
    arose_date = models.DateField()
    due_date = models.DateField(help_text="Of the first instalment, if there are several.")
    instalments = models.JSONField(default=list, help_text="A refund's amount for each month, from its flow-back.")
    onward_keys = models.JSONField(default=dict, help_text="By id: how a creditor with members splits what it gets.")
    accumulation = models.ForeignKey(Accumulation, models.PROTECT, null=True, related_name="obligations")
    source = models.ForeignKey("Return", models.PROTECT, null=True, related_name="onward")
    is_met = models.BooleanField(default=False, help_text="Returned whole and on time, so no interest can arise.")

    class Meta:
        constraints = [models.CheckConstraint(name="something_is_owed", condition=Q(amount__gt=0))]
        indexes = [models.Index(name="unmet_obligations", fields=["due_date"], condition=Q(is_met=False))]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="terms_stay", exclude=["instalments", "is_met"]),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.months_label}"

    def get_absolute_url(self) -> str:
        return reverse("obligation", args=[self.token])

    @property
    def clause(self) -> str:
        return f"NSS Rules {self.CLAUSES[self.kind]}"

    @property
    def debtor_name(self) -> str:
        return self.debtor.name if self.debtor else OPERATOR

    @property
    def creditor_name(self) -> str:
        return self.creditor.name if self.creditor else END_USERS


class Return(models.Model):
    """What a debtor returned on one day. A mistaken one is withdrawn, and stays on record."""

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    obligation = models.ForeignKey(Obligation, models.PROTECT, related_name="returns")
    returned_date = models.DateField()
    principal = models.DecimalField(**MONEY)
    interest = models.DecimalField(**MONEY)
    reference = models.CharField(max_length=100)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    confirmed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    confirmed_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["returned_date", "id"]
        constraints = [
            models.CheckConstraint(name="returns_are_not_negative", condition=Q(principal__gte=0, interest__gte=0))
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="figures_stay", exclude=["withdrawn_at"]),
        ]

    def __str__(self) -> str:
        return f"{self.total} returned on {self.returned_date}"

    @property
    def total(self) -> Decimal:
        return self.principal + self.interest

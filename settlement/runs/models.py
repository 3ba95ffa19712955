"""Billing periods and their runs. A run's figures never change: preparing again makes a new run."""

from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import F, Q

from accounts.models import Participant, User
from core.areas import Market
from core.fields import MONEY, append_only
from core.hours import Period
from core.models import Approval
from settlement.models import Document


class Membership(models.Model):
    """The periods in which a participant is settled in a market. Without a row, it is settled in all."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="memberships")
    market = models.CharField(max_length=5, choices=Market)
    from_period = models.CharField(max_length=7)
    to_period = models.CharField(max_length=7, blank=True, help_text="Blank while it is a member.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_membership", fields=["participant", "market"]),
            models.CheckConstraint(
                name="membership_periods", condition=Q(to_period="") | Q(to_period__gte=F("from_period"))
            ),
        ]

    def __str__(self) -> str:
        return f"{self.participant.code} in {self.get_market_display()} from {self.from_period}"

    def covers(self, period_name: str) -> bool:
        return self.from_period <= period_name <= (self.to_period or period_name)


class MarketPeriod(models.Model):
    """A period for which a market has data. One with none is not run."""

    market = models.CharField(max_length=5, choices=Market)
    name = models.CharField("period", max_length=7)
    publication = models.ForeignKey(Approval, models.PROTECT, null=True, related_name="+")
    published_at = models.DateTimeField(null=True, help_text="When participants were given their quantities.")

    class Meta:
        verbose_name = "billing period"
        constraints = [models.UniqueConstraint(name="one_market_period", fields=["market", "name"])]

    def __str__(self) -> str:
        return f"{self.get_market_display()}, {self.period.label}"

    @property
    def period(self) -> Period:
        return Period.parse(self.name)


class Run(models.Model):
    class Kind(models.TextChoices):
        PRELIMINARY = Document.Kind.PRELIMINARY.value
        FINAL = Document.Kind.FINAL.value

    class State(models.TextChoices):
        PREPARED = "prepared", "Waiting for review"
        APPROVED = "approved", "Being issued"
        ISSUED = "issued", "Issued"
        DROPPED = "dropped", "Not issued"

    market_period = models.ForeignKey(MarketPeriod, models.PROTECT, related_name="runs")
    kind = models.CharField(max_length=15, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.PREPARED)
    basis = models.JSONField(help_text="Exactly which inputs and settings it used: enough to repeat it.")
    inputs = models.JSONField(default=list, help_text="The basis in words: see settlement.runs.sources.Input.")
    figures = models.JSONField(help_text="The market's totals, which every participant may see.")
    retained = models.JSONField(help_text="What the operator keeps, by ledger account. Negative: it pays in.")
    warnings = models.JSONField()
    imbalance = models.DecimalField(help_text="All statements plus what is retained. Only zero can be issued.", **MONEY)
    prepared_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    prepared_at = models.DateTimeField()
    approval = models.ForeignKey(Approval, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField(null=True)
    due_at = models.DateTimeField(null=True, help_text="A final run's payment deadline.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_live_run", fields=["market_period", "kind"], condition=~Q(state="dropped")
            ),
            models.CheckConstraint(name="issued_runs_add_up", condition=~Q(state="issued") | Q(imbalance=0)),
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="figures_stay", exclude=["state", "approval", "issued_at", "due_at"]),
            pgtrigger.Protect(
                name="decided_once",
                operation=pgtrigger.Update,
                condition=~pgtrigger.Q(old__state="prepared")
                & ~pgtrigger.Q(old__state="approved", new__state="issued"),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} run for {self.market_period}"

    @property
    def tone(self) -> str:
        if self.state == self.State.PREPARED:
            return "bad" if self.imbalance else "warn"
        return {"approved": "info", "issued": "good"}.get(self.state, "neutral")

    @property
    def standing(self) -> str:
        return "Does not add up" if self.imbalance and self.state == self.State.PREPARED else self.get_state_display()

    @property
    def retained_total(self) -> Decimal:
        return sum(map(Decimal, self.retained.values()), Decimal("0.00"))


class RunResult(models.Model):
    """One participant's statement, as it is reviewed. Its document is issued from these very lines."""

    run = models.ForeignKey(Run, models.PROTECT, db_index=False, related_name="results")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    lines = models.JSONField(help_text="See settlement.drafts.LineDraft.")
    amounts = models.JSONField(help_text="Each line's amount by its code.")
    total = models.DecimalField(**MONEY)
    remarks = models.JSONField()
    is_estimated = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_result", fields=["run", "participant"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.participant.code}: {self.total}"


class Rerun(models.Model):
    """An earlier period worked out again as part of a run, for its `adjustment` lines (ruling I7)."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="reruns")
    market_period = models.ForeignKey(MarketPeriod, models.PROTECT, related_name="reruns")
    basis = models.JSONField()
    amounts = models.JSONField(help_text="By participant and line code, as worked out again.")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Re-run of {self.market_period}"


class Job(models.Model):
    """Work on a run that an officer asked for, and that is too long for a web request."""

    class Action(models.TextChoices):
        PREPARE = "prepare", "Preparing"
        ISSUE = "issue", "Issuing"
        REPEAT = "repeat", "Repeating"

    market_period = models.ForeignKey(MarketPeriod, models.PROTECT, related_name="jobs")
    kind = models.CharField(max_length=15, choices=Run.Kind)
    action = models.CharField(max_length=10, choices=Action)
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="jobs")
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    findings = models.JSONField(default=list, help_text="Why no run could be prepared, or how a repeat differed.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_job",
                fields=["market_period", "kind", "action", "run"],
                condition=Q(finished_at=None),
                nulls_distinct=False,
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_action_display()} the {self.kind} run of {self.market_period}"

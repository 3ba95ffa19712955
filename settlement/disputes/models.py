"""A dispute, the decisions on it, and the yearly meeting."""

import uuid

from django.db import models
from django.urls import reverse

from accounts.models import Agreement, Notice, Participant, User
from core.fields import MONEY, append_only
from core.hours import format_day
from core.models import Approval
from settlement.disputes.policies import POLICIES, Policy
from settlement.models import Document, Line


class Dispute(models.Model):
    class State(models.TextChoices):
        LODGED = "lodged", "Under evaluation"
        SUMMONED = "summoned", "Summoned"
        HEARD = "heard", "Meeting held"
        DECIDING = "deciding", "Decision being approved"
        DECIDED = "decided", "Decided"
        ESCALATED = "escalated", "With the chief executives"
        IN_COURT = "in_court", "In court"
        SETTLED = "settled", "Finally settled"
        WITHDRAWN = "withdrawn", "Withdrawn"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    number = models.CharField(max_length=40, unique=True)
    policy_name = models.CharField(max_length=40)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="disputes")
    line = models.ForeignKey(Line, models.PROTECT, related_name="disputes")
    grounds = models.TextField()
    claimed = models.DecimalField("amount in question", null=True, **MONEY)
    lodged_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State, default=State.LODGED, db_index=True)
    due_at = models.DateTimeField(help_text="By when the operator means to take its next step.")
    meets_at = models.DateTimeField(null=True)
    place = models.CharField(max_length=300, blank=True)
    met_at = models.DateTimeField(null=True)
    awaits_answer = models.BooleanField(default=False, help_text="The participant wrote last.")

    def __str__(self) -> str:
        return f"{self.policy.noun.capitalize()} {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("dispute", args=[self.token])

    @property
    def policy(self) -> Policy:
        return POLICIES[self.policy_name]

    @property
    def tone(self) -> str:
        return {"decided": "good", "settled": "good", "withdrawn": "neutral", "summoned": "warn"}.get(
            self.state, "info"
        )


class Decision(models.Model):
    """One that carries a memo is issued together with it. Until it has its notice, only staff know of it."""

    class Forum(models.TextChoices):
        OPERATOR = "operator", "Decision"
        EXECUTIVES = "executives", "Joint decision of the chief executives"
        COURT = "court", "Judgment of the court"

    class Outcome(models.TextChoices):
        UPHELD = "upheld", "Upheld in whole"
        PARTLY_UPHELD = "partly_upheld", "Upheld in part"
        NOT_MERITORIOUS = "not_meritorious", "Not meritorious"

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="decisions")
    forum = models.CharField(max_length=10, choices=Forum)
    outcome = models.CharField(max_length=20, choices=Outcome)
    reasons = models.TextField()
    state_before = models.CharField(max_length=10, help_text="Where the dispute returns if the memo is rejected.")
    approval = models.OneToOneField(Approval, models.PROTECT, null=True, related_name="+")
    memo = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")
    notice = models.OneToOneField(Notice, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_forum_display()}: {self.get_outcome_display().lower()}"


class Meeting(models.Model):
    """The record of a yearly meeting (E-ODPS IRR 18a)."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="meetings")
    held_date = models.DateField()
    attendees = models.TextField()
    minutes = models.TextField()
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["-held_date"]
        constraints = [models.UniqueConstraint(name="one_meeting_a_day", fields=["agreement", "held_date"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Yearly meeting of {format_day(self.held_date)}"

"""Outages and clock checks. A fax itself is a Bid, and nothing here points at one: that would tell of it (IRR 6a)."""

from django.db import models
from django.db.models import F, Q

from accounts.models import User
from bidding.fax import rules
from core.fields import append_only
from core.hours import format_moment


class Outage(models.Model):
    """A spell in which online bidding is not available, so that bidders may fax (IRR 5j)."""

    class State(models.TextChoices):
        ONGOING = "ongoing", "Ongoing"
        ENDED = "ended", "Ended"
        CLOSED = "closed", "Closed"

    state = models.CharField(max_length=10, choices=State, default=State.ONGOING)
    started_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True)
    cause = models.TextField()
    fax_number = models.CharField(max_length=60)

    class Meta:
        ordering = ["-started_at"]
        constraints = [
            models.CheckConstraint(name="outage_times", condition=Q(ended_at=None) | Q(ended_at__gte=F("started_at"))),
            models.UniqueConstraint(name="one_ongoing_outage", fields=["state"], condition=Q(state="ongoing")),
        ]

    def __str__(self) -> str:
        return f"Outage from {format_moment(self.started_at)}"


class ClockCheck(models.Model):
    """The fax machine's clock, read against the server's (IRR 5k)."""

    checked_at = models.DateTimeField(db_index=True)
    fax_time = models.TimeField()
    checked_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-checked_at"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Clock check of {format_moment(self.checked_at)}"

    @property
    def drift_seconds(self) -> int:
        return rules.drift_seconds(fax_time=self.fax_time, server_at=self.checked_at)

    @property
    def drift(self) -> str:
        return rules.describe_drift(self.drift_seconds)

    @property
    def is_in_step(self) -> bool:
        return abs(self.drift_seconds) <= rules.TOLERATED_DRIFT_SECONDS

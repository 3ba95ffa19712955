"""The meters at a customer's premises, their inspections, and staff's reviews of what they sent (IRR 11)."""

import uuid
from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from accounts.models import Participant, User
from core.fields import append_only
from core.hours import format_day, local_date
from metering.models.figures import Meter
from metering.rules.intervals import INTERVAL_MINUTES


class InstalledMeter(models.Model):
    """A customer has at most one meter of each kind in service, since a reading names its meter by kind."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="meters", verbose_name="customer")
    kind = models.CharField(max_length=10, choices=[each for each in Meter.choices if each[0] != Meter.ESTIMATE])
    serial = models.CharField("serial number", max_length=60)
    minutes = models.PositiveSmallIntegerField(
        "interval", choices=[(minutes, f"{minutes} minutes") for minutes in INTERVAL_MINUTES]
    )
    provider = models.CharField(
        max_length=200, help_text="The Metering Service Provider or distributor that reads it, or the customer itself."
    )
    from_date = models.DateField("in service from")
    to_date = models.DateField("last day in service", null=True, blank=True)

    class Meta:
        verbose_name = "meter"
        ordering = ["participant__code", "-kind", "-from_date"]
        constraints = [
            models.CheckConstraint(
                name="meter_dates",
                condition=Q(to_date=None) | Q(from_date__lte=F("to_date")),
                violation_error_message="The meter's last day is before its first.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.serial}"

    def clean(self) -> None:
        if not (self.participant_id and self.from_date):
            return
        others = InstalledMeter.objects.filter(
            Q(to_date=None) | Q(to_date__gte=self.from_date),
            participant=self.participant_id,
            kind=self.kind,
            from_date__lte=self.to_date or date.max,
        )
        if other := others.exclude(pk=self.pk).first():
            raise ValidationError({"from_date": f"{other} is in service then. Give it a last day first."})

    def serves_on(self, day: date) -> bool:
        return self.from_date <= day <= (self.to_date or date.max)


class Review(models.Model):
    """An officer looked into the doubts about a customer's day and let its readings stand."""

    participant = models.ForeignKey(Participant, models.PROTECT, db_index=False, related_name="+")
    date = models.DateField()
    findings = models.JSONField(help_text="The findings that were accepted, word for word. Any other is still open.")
    note = models.TextField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["date", "participant"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Review of {format_day(self.date)}"


class Inspection(models.Model):
    """A visit to a customer's metering facilities (IRR 11c)."""

    class State(models.TextChoices):
        SCHEDULED = "scheduled", "Scheduled"
        IN_ORDER = "in_order", "Found in order"
        METER_FAULT = "meter_fault", "Meter fault found"
        CORRECTED = "corrected", "Meter fault dealt with"
        TAMPERING = "tampering", "Tampering found"
        CANCELLED = "cancelled", "Cancelled"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="inspections", verbose_name="customer")
    scheduled_at = models.DateTimeField("when")
    inspector = models.CharField(max_length=200)
    purpose = models.TextField()
    state = models.CharField(max_length=12, choices=State, default=State.SCHEDULED, db_index=True)
    findings = models.TextField(blank=True)
    fault_from_date = models.DateField(null=True, blank=True, help_text="The first day that a meter fault may affect.")

    class Meta:
        ordering = ["-scheduled_at"]

    def __str__(self) -> str:
        return f"Inspection at {self.participant.name}, {format_day(self.day)}"

    def get_absolute_url(self) -> str:
        return reverse("inspection", args=[self.token])

    @property
    def day(self) -> date:
        return local_date(self.scheduled_at)

    @property
    def tone(self) -> str:
        tones = {"scheduled": "info", "meter_fault": "warn", "tampering": "bad", "cancelled": "neutral"}
        return tones.get(self.state, "good")

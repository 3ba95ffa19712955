"""Audits that the scheduler did, each night or at an officer's request."""

from dataclasses import asdict
from datetime import datetime

import pgtrigger
from django.db import models
from django.urls import reverse

from accounts.models import User
from core.fields import append_only
from core.hours import format_moment
from operations.audit.check import Finding, Result


class Audit(models.Model):
    asked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", help_text="Blank: the nightly one.")
    asked_at = models.DateTimeField()
    done_at = models.DateTimeField(null=True)
    seconds = models.PositiveIntegerField(null=True)
    found = models.PositiveIntegerField("findings", default=0)
    stored_results = models.JSONField(default=list)

    class Meta:
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.Protect(
                name="done_once", operation=pgtrigger.Update, condition=pgtrigger.Q(old__done_at__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return f"Audit of {format_moment(self.done_at or self.asked_at)}"

    def get_absolute_url(self) -> str:
        return reverse("admin:audit", args=[self.pk])

    @property
    def results(self) -> list[Result]:
        return [
            Result(**each | {"findings": [Finding(*finding) for finding in each["findings"]]})
            for each in self.stored_results
        ]

    def finish(self, results: list[Result], *, seconds: float, now: datetime) -> None:
        self.done_at, self.seconds, self.found = now, round(seconds), sum(result.found for result in results)
        self.stored_results = [asdict(result) for result in results]
        self.save()


class Explanation(models.Model):
    """An officer's account of an audit's findings. Some damage cannot be undone, and must not hide the next."""

    audit = models.OneToOneField(Audit, models.PROTECT, related_name="explanation")
    note = models.TextField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Explanation of the {self.audit}"

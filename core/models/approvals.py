"""A change that one officer has prepared and another must approve."""

import pgtrigger
from django.conf import settings
from django.db import models

from core.areas import Area
from core.fields import ExactEncoder


class Approval(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    kind = models.CharField(max_length=60)
    area = models.CharField(max_length=20, choices=Area)
    title = models.CharField(max_length=300)
    facts = models.JSONField(default=list, help_text="Label and value pairs for the second officer to read.")
    link = models.CharField(max_length=300, blank=True, help_text="The page that shows the matter in full.")
    payload = models.JSONField(encoder=ExactEncoder)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    prepared_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    prepared_at = models.DateTimeField()
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    note = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="two_officers",
                condition=~models.Q(state="approved")
                | ~models.Q(decided_by=models.F("prepared_by"))
                | models.Q(decided_by=None)
                | models.Q(prepared_by=None),
            )
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.Protect(
                name="decided_once", operation=pgtrigger.Update, condition=~pgtrigger.Q(old__state="waiting")
            ),
        ]

    def __str__(self) -> str:
        return self.title

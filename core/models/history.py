"""Who did what to a case, and when."""

from django.conf import settings
from django.db import models

from core.fields import append_only


class HistoryItem(models.Model):
    subject = models.CharField(max_length=120, db_index=True, help_text="The row's model and key.")
    action = models.CharField(max_length=300)
    note = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.action

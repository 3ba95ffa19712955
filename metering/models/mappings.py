"""Saved ways of reading a meter's own export."""

from django.db import models

from accounts.models import User


class SavedMapping(models.Model):
    """Each upload keeps a copy of the terms that it was read by, so changing these changes no past reading."""

    name = models.CharField(max_length=80, unique=True)
    terms = models.JSONField(help_text="The fields of metering.tables.exports.Terms.")
    saved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    saved_at = models.DateTimeField()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

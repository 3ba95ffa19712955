"""Who did what, and when: a case's own history, and the trail of everything."""

from typing import Any

from django.conf import settings
from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchVectorField
from django.db import models

from core.fields import append_only

UNCHECKED: dict[str, Any] = {"null": True, "related_name": "+", "db_constraint": False, "db_index": False}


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


class Words(models.Func):
    """A text's words, for searching. Punctuation parts them, so that a piece of a number or file name is found."""

    template = "to_tsvector('simple', regexp_replace(%(expressions)s, '[[:punct:]₱“”‘’→–−]', ' ', 'g'))"
    arg_joiner = " || ' ' || "
    output_field = SearchVectorField()


class TrailEntry(models.Model):
    """One thing that somebody did. Its id is never shown: the gaps would count the sealed entries (ruling E4)."""

    class Kind(models.TextChoices):
        CHANGE = "change", "Change"
        APPROVAL = "approval", "Approval"
        UPLOAD = "upload", "Upload"
        DOWNLOAD = "download", "Download"
        SIGN_IN = "sign_in", "Sign-in"

    at = models.DateTimeField()
    kind = models.CharField(max_length=10, choices=Kind)
    # Neither is ever deleted, and a constraint would have every writer wait for whoever has locked their rows.
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.DO_NOTHING, **UNCHECKED)
    participant = models.ForeignKey("accounts.Participant", models.DO_NOTHING, **UNCHECKED)
    subject = models.TextField()
    action = models.TextField()
    detail = models.TextField(blank=True)
    sealed_until = models.DateTimeField(null=True, help_text="Until then nobody may know of it.")
    words = models.GeneratedField(
        expression=Words("subject", "action", "detail"), output_field=SearchVectorField(), db_persist=True
    )

    class Meta:
        indexes = [
            models.Index(name="trail_by_time", fields=["at", "id"]),
            models.Index(name="trail_by_kind", fields=["kind", "at", "id"]),
            models.Index(name="trail_by_person", fields=["by", "at", "id"]),
            models.Index(name="trail_by_participant", fields=["participant", "at", "id"]),
            GinIndex(name="trail_by_words", fields=["words"]),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.subject}: {self.action}"

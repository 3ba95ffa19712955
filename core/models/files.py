"""Files, kept in the database exactly as they were received or issued."""

import hashlib

from django.conf import settings
from django.db import models

from core.fields import append_only


class StoredFileManager(models.Manager["StoredFile"]):
    def store(self, *, name: str, content: bytes) -> "StoredFile":
        return self.create(name=name[-200:], content=content, size_bytes=len(content), sha256=digest(content))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class StoredFile(models.Model):
    name = models.CharField(max_length=200)
    content = models.BinaryField()
    size_bytes = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)

    objects = StoredFileManager()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name


class Upload(models.Model):
    """One file given to one table, and what came of it."""

    class State(models.TextChoices):
        QUEUED = "queued", "Loading"
        PREVIEWED = "previewed", "Checked, not yet loaded"
        WAITING = "waiting", "Waiting for a second officer"
        LOADED = "loaded", "Loaded"
        REPEATED = "repeated", "Loaded before"
        FAULTY = "faulty", "Faulty"
        DISCARDED = "discarded", "Discarded"

    table = models.CharField(max_length=40)
    name = models.CharField("file", max_length=200)
    sha256 = models.CharField(max_length=64, db_index=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    date_order = models.CharField(max_length=12, blank=True)
    state = models.CharField(max_length=10, choices=State, db_index=True)
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    uploaded_at = models.DateTimeField()
    rows_read = models.PositiveIntegerField(default=0)
    report = models.JSONField(default=dict)
    faults = models.JSONField(default=list)

    class Meta:
        verbose_name = "imported file"

    def __str__(self) -> str:
        return self.name

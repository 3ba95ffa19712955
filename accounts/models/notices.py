"""What the operator tells a participant, and the files that either side attaches to a case."""

import uuid

from django.db import models
from django.urls import reverse

from accounts.models.participants import Participant
from accounts.models.users import User
from core.areas import Market
from core.fields import MONEY, append_only
from core.models import StoredFile


class Notice(models.Model):
    """A notice counts as received when it is issued (ruling G1). A legal one has a number and prints as a PDF."""

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="notices")
    market = models.CharField(max_length=5, choices=Market)
    kind = models.CharField(max_length=40)
    key = models.CharField(
        max_length=200, unique=True, default=uuid.uuid4, help_text="Keeps a notice from going out twice."
    )
    number = models.CharField(max_length=40, blank=True)
    subject = models.CharField(max_length=300)
    body = models.TextField()
    clause = models.CharField(max_length=200, blank=True)
    link = models.CharField(max_length=300, blank=True, help_text="The portal page that it is about.")
    amount = models.DecimalField(null=True, **MONEY)
    due_at = models.DateTimeField(null=True)
    issued_at = models.DateTimeField()
    sealed_until = models.DateTimeField(null=True, help_text="Until then only its addressee may know of it.")
    letterhead = models.JSONField(help_text="The issuer's and the addressee's names and addresses at issue.")

    class Meta:
        indexes = [
            models.Index(fields=["participant", "-issued_at"]),
            models.Index(name="notices_by_time", fields=["issued_at", "id"]),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.token])


class NoticePrint(models.Model):
    """A legal notice's PDF. It is rendered once, so that every copy is the same."""

    notice = models.OneToOneField(Notice, models.PROTECT, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.file.name


class NoticeRead(models.Model):
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="reads")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    read_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(name="read_once", fields=["notice", "user"])]

    def __str__(self) -> str:
        return f"{self.user} read {self.notice}"


class Attachment(models.Model):
    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    subject = models.CharField(max_length=120, db_index=True, help_text="The case's model and key.")
    title = models.CharField(max_length=200)
    name = models.CharField(max_length=200)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    readers = models.ManyToManyField(Participant, related_name="+", help_text="Who may read it, besides staff.")
    sealed_until = models.DateTimeField(null=True, help_text="Until then staff may not read it.")
    added_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    added_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("attachment", args=[self.token])

"""Participants' keys and passphrases, the SFTP server's own key, and the log of what went where."""

import uuid

from django.db import models
from django.db.models import Q

from accounts.models import Participant, User
from core.fields import append_only
from core.models import StoredFile
from settlement.models import Document


class PublicKey(models.Model):
    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="public_keys")
    label = models.CharField(max_length=100)
    fingerprint = models.CharField(max_length=60, help_text="SHA-256, as OpenSSH writes it.")
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    added_at = models.DateTimeField()
    revoked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="key_in_use_once", fields=["participant", "fingerprint"], condition=Q(revoked_at=None)
            )
        ]

    def __str__(self) -> str:
        return self.label


class Passphrase(models.Model):
    participant = models.OneToOneField(Participant, models.PROTECT, related_name="passphrase")
    sealed = models.TextField()
    seal_id = models.CharField(max_length=16)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    set_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Passphrase of {self.participant.code}"


class Package(models.Model):
    """A statement's zip under its participant's present passphrase. It is made again when that changes."""

    document = models.OneToOneField(Document, models.PROTECT, related_name="package")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Zip of {self.document.number}"


class Server(models.Model):
    """The SFTP server's host key, and when it last said that it was running. There is one row."""

    sealed_key = models.TextField()
    seal_id = models.CharField(max_length=16)
    fingerprint = models.CharField(max_length=60)
    port = models.PositiveIntegerField(null=True)
    seen_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(name="one_sftp_server", condition=Q(id=1))]

    def __str__(self) -> str:
        return self.fingerprint


class EmailOrder(models.Model):
    """Staff's word that statements go by email: one participant's or, with none named, everybody's."""

    participant = models.OneToOneField(Participant, models.PROTECT, null=True, related_name="+")
    reason = models.TextField()
    given_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    given_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.reason


class Activity(models.Model):
    """One line of the log."""

    class Kind(models.TextChoices):
        PLACED = "placed", "Delivered by SFTP"
        EMAILED = "emailed", "Delivered by email"
        FETCHED = "fetched", "Fetched by SFTP"
        DOWNLOADED = "downloaded", "Downloaded in the portal"
        DECLARED = "declared", "Received by SFTP"
        DISCARDED = "discarded", "Upload not counted"

    DELIVERIES = (Kind.PLACED, Kind.EMAILED)

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField("what", max_length=12, choices=Kind)
    name = models.CharField("file", max_length=200)
    detail = models.TextField(blank=True)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="activities")
    attachment = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    key = models.ForeignKey(PublicKey, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField("when")

    class Meta:
        verbose_name = "delivery or download"
        verbose_name_plural = "deliveries and downloads"
        indexes = [models.Index(name="deliveries_by_time", fields=["at", "id"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.name}"

    @property
    def who(self) -> str:
        return f"Key “{self.key}”" if self.key else str(self.by or "Tuos")

"""Contract quantities: allocated in advance, and declared afterwards (BSM 3)."""

import uuid

from django.db import models

from accounts.models import Participant, User
from core.fields import ENERGY, append_only
from core.models import StoredFile
from metering.models import Received


class Allocation(Received):
    """An Ex-Ante Contract Allocation. Rows of one file add up; a later file replaces the hours that it covers."""

    generator = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    customer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    from_date = models.DateField("from")
    to_date = models.DateField("to")
    hour = models.PositiveSmallIntegerField(null=True, help_text="Blank: every hour.")
    generator_mw = models.DecimalField("generator, MW", **ENERGY)
    customer_mw = models.DecimalField("customer, MW", **ENERGY)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.generator.code} to {self.customer.code}"


class Submission(models.Model):
    """A declaration as it was submitted. What became of it follows from its declarer's others: see rules.contracts."""

    class Channel(models.TextChoices):
        PORTAL = "portal", "Portal"
        SFTP = "sftp", "SFTP"
        EMAIL = "email", "Email"
        ORDER = "order", "The operator's order"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    declarer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    period = models.CharField(max_length=7, db_index=True)
    channel = models.CharField(max_length=10, choices=Channel)
    name = models.CharField("file", max_length=200)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    received_at = models.DateTimeField()
    recorded_at = models.DateTimeField()
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    is_faulty = models.BooleanField()
    findings = models.JSONField(help_text="See rules.checks.Finding.")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Declaration {self.name}"


class DeclaredQuantity(models.Model):
    """A row of a declaration that has no fault."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="quantities")
    generator = models.ForeignKey(Participant, models.PROTECT, db_index=False, related_name="+")
    customer = models.ForeignKey(Participant, models.PROTECT, db_index=False, related_name="+")
    date = models.DateField()
    hour = models.PositiveSmallIntegerField()
    generator_mwh = models.DecimalField(**ENERGY)
    customer_mwh = models.DecimalField(**ENERGY)
    row = models.PositiveIntegerField()

    class Meta:
        indexes = [models.Index(fields=["date", "customer"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Row {self.row}"

"""An application, and what the applicant submits with it."""

import uuid
from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.urls import reverse

from accounts.accreditation import rules
from accounts.models import Agreement, Attachment, Grid, Participant
from core.fields import ENERGY, POWER, valid_hour


class State(models.TextChoices):
    RECEIVED = "received", "Letter received"
    GATHERING = "gathering", "Collecting requirements"
    EVALUATING = "evaluating", "Under evaluation"
    WITH_HOST = "with_host", "With the host utility"
    DECLINED = "declined", "Declined by the host utility"
    SIGNING = "signing", "MOA out for signing"
    ACCREDITED = "accredited", "Accredited"
    REJECTED = "rejected", "Rejected"
    WITHDRAWN = "withdrawn", "Withdrawn"


OPEN = (State.RECEIVED, State.GATHERING, State.EVALUATING, State.WITH_HOST, State.DECLINED, State.SIGNING)
TONES: dict[str, str] = {
    State.DECLINED: "warn",
    State.ACCREDITED: "good",
    State.REJECTED: "bad",
    State.WITHDRAWN: "neutral",
}


class Application(models.Model):
    """A newcomer becomes a participant only when its MOA is signed. Until then its details live here."""

    class Kind(models.TextChoices):
        BULK_CUSTOMER = "bulk_customer", "Directly connected bulk customer"
        EMBEDDED_CUSTOMER = "embedded_customer", "Customer embedded in a distribution utility"
        CLUSTER = "cluster", "Cluster, such as an economic zone"
        IPP = "ipp", "Independent Power Producer"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    secret = models.UUIDField(default=uuid.uuid4, unique=True, help_text="The key to the applicant's private link.")
    number = models.CharField(max_length=40, unique=True)
    state = models.CharField(max_length=12, choices=State, default=State.RECEIVED, db_index=True)
    due_at = models.DateTimeField("next step due", null=True)
    received_date = models.DateField("received")
    entered_at = models.DateTimeField(db_index=True)
    client_address = models.CharField(max_length=45, blank=True, help_text="Where a letter sent online came from.")

    name = models.CharField("applicant", max_length=200)
    address = models.TextField()
    tin = models.CharField("TIN", max_length=30, blank=True)
    contact_name = models.CharField(max_length=200, blank=True)
    email = models.EmailField(blank=True)
    phone = models.CharField(max_length=40, blank=True)
    letter = models.TextField(blank=True)

    code = models.CharField(max_length=40, blank=True)
    kind = models.CharField(max_length=30, choices=Kind)
    phase = models.PositiveSmallIntegerField(choices=Agreement.Phase)
    grid = models.ForeignKey(Grid, models.PROTECT, related_name="+")
    host = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    referred = models.BooleanField(default=False, help_text="The host utility has been asked, and may read it.")

    from_date = models.DateField("from")
    to_date = models.DateField("to", null=True)
    dependable_kw = models.DecimalField(null=True, **POWER)
    tested_date = models.DateField(null=True)
    facility_limit_kw = models.DecimalField(null=True, **POWER)
    host_limit_kw = models.DecimalField(null=True, **POWER)
    charges = models.TextField(blank=True, help_text="The recurring charges that the MOA states (IRR 2g).")
    consent = models.TextField(blank=True, help_text="The host utility's approval, or the ERC order in its place.")
    drafts = models.PositiveSmallIntegerField(default=0, help_text="How many times the MOA has been drawn up.")
    moa = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+", help_text="Its latest version.")

    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="applications")
    renews = models.ForeignKey(Agreement, models.PROTECT, null=True, related_name="renewals")
    agreement = models.OneToOneField(Agreement, models.PROTECT, null=True, related_name="application")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(name="one_open_application", fields=["participant"], condition=Q(state__in=OPEN))
        ]

    def __str__(self) -> str:
        return f"{'Renewal' if self.renews_id else 'Application'} of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("application", args=[self.token])

    @property
    def private_url(self) -> str:
        return reverse("own_application", args=[self.secret])

    @property
    def tone(self) -> str:
        return TONES.get(self.state, "info")

    @property
    def category(self) -> str:
        return rules.category(kind=self.kind, phase=self.phase)

    @property
    def self_generates(self) -> bool:
        return self.phase == Agreement.Phase.SELF_GENERATING

    @property
    def limit_kw(self) -> Decimal | None:
        """The lower of the limits that the operator and the host utility set (IRR 5c)."""
        return min((kw for kw in (self.facility_limit_kw, self.host_limit_kw) if kw is not None), default=None)


class SubmittedMonth(models.Model):
    application = models.ForeignKey(Application, models.PROTECT, related_name="months")
    month = models.CharField(max_length=7)
    kw = models.DecimalField("kW", **POWER)
    kwh = models.DecimalField("kWh", **ENERGY)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_submitted_month", fields=["application", "month"])]

    def __str__(self) -> str:
        return self.month


class SubmittedHour(models.Model):
    """An hour of the applicant's typical day (IRR 2b)."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="hours")
    hour = models.PositiveSmallIntegerField()
    kw = models.DecimalField("native load, kW", **POWER)
    self_generation_kw = models.DecimalField("self-generation, kW", null=True, **POWER)

    class Meta:
        ordering = ["hour"]
        constraints = [
            valid_hour("submitted_hour"),
            models.UniqueConstraint(name="one_submitted_hour", fields=["application", "hour"]),
        ]

    def __str__(self) -> str:
        return f"Hour {self.hour}"


class ProducerContract(models.Model):
    """One of the two contracts that an Independent Power Producer must hold (IRR 1c)."""

    class Kind(models.TextChoices):
        BILATERAL = "bilateral", "Bilateral contract"
        ANCILLARY = "ancillary", "Ancillary service contract"

    application = models.ForeignKey(Application, models.PROTECT, related_name="contracts")
    kind = models.CharField(max_length=10, choices=Kind)
    counterparty = models.CharField(max_length=200)
    to_date = models.DateField("last day")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} with {self.counterparty}"

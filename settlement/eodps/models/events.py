"""Force majeure, NPC's failure to supply, and power that a utility used in its customer's place (IRR 9c, 10, 17h-i)."""

import uuid

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from accounts.models import Participant
from core.fields import ENERGY, MONEY, PRICE, ExactEncoder
from core.hours import format_day, format_moment, local_date
from settlement.models import Document


class Event(models.Model):
    """Only an accepted event reaches a bill. It covers every hour that it touches."""

    class Kind(models.TextChoices):
        FORCE_MAJEURE = "force_majeure", "Force majeure"
        SUPPLY_FAILURE = "supply_failure", "Failure to supply"

    class State(models.TextChoices):
        NOTIFIED = "notified", "Waiting for a decision"
        ACCEPTED = "accepted", "Accepted"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"

    class Ground(models.IntegerChoices):
        """Numbered as in IRR 10b."""

        WAR = 1, "War or the public enemy"
        DISORDER = 2, "Public disorder, rebellion or riot"
        ACCIDENT = 3, "Accident, fire or sabotage"
        LINE_TRIPPING = 4, "Transient line tripping by the public or a foreign object"
        DIFFERENTIAL_TRIPPING = 5, "Bus or transformer differential tripping"
        CALAMITY = 6, "Typhoon, earthquake, flood or other natural calamity"
        STRIKE = 7, "Strike, lockout or other industrial action"
        NETWORK = 8, "Major network trouble, such as a blackout"
        LAW = 9, "A new or changed legal requirement"
        SIMILAR = 10, "Another event of like nature or effect"

    class CostBasis(models.TextChoices):
        OWN_GENERATION = "own_generation", "Its own variable cost of generation"
        CONTRACT_PRICE = "contract_price", "Its energy contract price"
        UTILITY_CHARGE = "utility_charge", "Its utility's generation charge"
        NONE = "none", "None: no compensation is due"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=20, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.NOTIFIED)
    starts_at = models.DateTimeField("began", db_index=True)
    ends_at = models.DateTimeField("ended", null=True, blank=True, help_text="Blank until resumption.")
    ground = models.PositiveSmallIntegerField(choices=Ground, null=True, blank=True)
    extent = models.TextField(blank=True)
    notified_at = models.DateTimeField()
    declaration = models.UUIDField(
        null=True, blank=True, db_index=True, help_text="Shared by the events that the operator declared together."
    )
    advised_at = models.DateTimeField(null=True, blank=True, help_text="When it was advised to self-generate.")
    alternative_cost = models.DecimalField("alternative cost, PHP/kWh", null=True, blank=True, **PRICE)
    cost_basis = models.CharField(max_length=20, choices=CostBasis, blank=True)
    under_maintenance = models.BooleanField("its generator was under maintenance", default=False)

    class Meta:
        constraints = [
            models.CheckConstraint(name="event_times", condition=Q(ends_at=None) | Q(ends_at__gt=F("starts_at")))
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.participant.code}, {format_day(local_date(self.starts_at))}"

    def get_absolute_url(self) -> str:
        return reverse("event", args=[self.token])

    @property
    def span(self) -> str:
        end = f"to {format_moment(self.ends_at)}" if self.ends_at else "until resumption"
        return f"from {format_moment(self.starts_at)} {end}"

    @property
    def is_supply_failure(self) -> bool:
        return self.kind == self.Kind.SUPPLY_FAILURE

    @property
    def is_open(self) -> bool:
        return self.ends_at is None and self.state in (self.State.NOTIFIED, self.State.ACCEPTED)

    @property
    def tone(self) -> str:
        return {"notified": "warn", "accepted": "good", "rejected": "bad"}.get(self.state, "neutral")


class LateChange(models.Model):
    """A change to an event that came after one of its days was billed, and so had that bill rechecked."""

    event = models.ForeignKey(Event, models.PROTECT, related_name="late_changes")
    bill = models.ForeignKey(Document, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.event}, after {self.bill}"


class UtilityUse(models.Model):
    """Awarded power that an embedded customer left undrawn and its utility used (IRR 17i)."""

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for a second officer"
        BILLED = "billed", "Billed"
        DROPPED = "dropped", "Not approved"

    customer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    utility = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    date = models.DateField()
    kwh_by_hour = models.JSONField(encoder=ExactEncoder)
    kwh = models.DecimalField("kWh", **ENERGY)
    amount = models.DecimalField(**MONEY)
    evidence = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    bill = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "use of power by a utility"
        verbose_name_plural = "uses of power by utilities"

    def __str__(self) -> str:
        return f"Power used by {self.utility.code} in place of {self.customer.code} on {format_day(self.date)}"

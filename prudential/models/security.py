"""What security each IMEM participant must keep, and how that was decided (BSM 7.2.1, 7.2.2, 7.2.4)."""

import uuid
from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.urls import reverse

from accounts.models import Bar, Notice, Participant
from core.fields import ENERGY, MONEY, append_only
from core.hours import Period
from core.models import Approval
from prudential.rules import requirements


class Exemption(models.Model):
    """One notice about an exemption (BSM 7.2.1.3, 7.2.1.4). Of those that have started, the last given counts."""

    class Kind(models.TextChoices):
        GRANTED = "granted"
        VARIED = "varied"
        CANCELLED = "cancelled"

    class Ground(models.TextChoices):
        NET_SELLER = "net_seller", "It is likely to be paid consistently more than it pays (7.2.1.3a)"
        NO_PAYMENTS = "no_payments", "It is unlikely to have to pay anything (7.2.1.3b)"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="exemptions")
    kind = models.CharField(max_length=10, choices=Kind)
    ground = models.CharField(max_length=15, choices=Ground, blank=True)
    from_at = models.DateTimeField()
    to_date = models.DateField(null=True, help_text="Its last day, if it has one.")
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Exemption {self.kind}"


class AverageExposure(models.Model):
    """A determination, which is the security to keep from its date. Of those that have started, the last counts."""

    class Source(models.TextChoices):
        INITIAL = "initial", "Initial assessment"
        CHANGE = "change", "Change on notice"
        REVIEW = "review", "Annual review"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="average_exposures")
    source = models.CharField(max_length=10, choices=Source)
    amount = models.DecimalField(**MONEY)
    from_date = models.DateField()
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(name="average_exposure_not_negative", condition=Q(amount__gte=0))]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.amount} from {self.from_date}"


class Assessment(models.Model):
    """The initial prudential assessment (BSM 7.2.2). Its bar stands until the security is posted."""

    class State(models.TextChoices):
        ASKED = "asked", "Waiting for the estimate"
        SUBMITTED = "submitted", "With the operator"
        WAITING = "waiting", "Waiting for a second officer"
        TO_POST = "to_post", "Security to be posted"
        POSTED = "posted", "Security posted"
        EXEMPT = "exempt", "Closed by an exemption"
        WITHDRAWN = "withdrawn", "Withdrawn"

    OPEN = (State.ASKED, State.SUBMITTED, State.WAITING, State.TO_POST)

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="assessments")
    state = models.CharField(max_length=10, choices=State, default=State.ASKED)
    at_registration = models.BooleanField()
    bar = models.OneToOneField(Bar, models.PROTECT, related_name="assessment")
    own_estimate = models.DecimalField(null=True, **MONEY)
    assumptions = models.TextField(blank=True)
    load_months = models.JSONField(default=list, help_text="Each month's first and last date, load and curtailed MWh.")
    contract_months = models.JSONField(default=list, help_text="Each coming month and its contracted MWh.")
    php_per_mwh = models.DecimalField("pricing assumption", null=True, **ENERGY)
    approval = models.ForeignKey(Approval, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_assessment",
                fields=["participant"],
                condition=Q(state__in=("asked", "submitted", "waiting", "to_post")),
            )
        ]

    def __str__(self) -> str:
        return f"Initial prudential assessment of {self.participant}"

    def get_absolute_url(self) -> str:
        return reverse("prudential_assessment", args=[self.token])

    @property
    def totals(self) -> dict[str, Decimal]:
        return {
            "load_mwh": sum((Decimal(month[2]) for month in self.load_months), Decimal(0)),
            "curtailed_mwh": sum((Decimal(month[3]) for month in self.load_months), Decimal(0)),
            "contracted_mwh": sum((Decimal(month[1]) for month in self.contract_months), Decimal(0)),
        }

    @property
    def uncontracted_mwh(self) -> Decimal:
        return requirements.uncontracted_mwh(**self.totals)

    def estimates_at(self, php_per_mwh: Decimal) -> tuple[Decimal, Decimal]:
        """Return the operator's estimate and the requirement that would follow."""
        ours = requirements.operator_estimate(uncontracted_mwh=self.uncontracted_mwh, php_per_mwh=php_per_mwh)
        own = self.own_estimate or Decimal(0)
        return ours, requirements.initial_requirement(own_estimate=own, operator_estimate=ours)


class AnnualReview(models.Model):
    """A year's review as prepared (BSM 7.2.4.1). Its state is its approval's; preparing again makes a new one."""

    year = models.PositiveSmallIntegerField()
    first_period = models.CharField(max_length=7)
    last_period = models.CharField(max_length=7)
    approval = models.OneToOneField(Approval, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Annual review of Average Exposure, {self.year}"

    @property
    def periods(self) -> list[Period]:
        return list(Period.parse(self.first_period).through(Period.parse(self.last_period)))


class ReviewLine(models.Model):
    review = models.ForeignKey(AnnualReview, models.PROTECT, related_name="lines")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    totals = models.JSONField(help_text="Its final statements' totals by period.")
    amount = models.DecimalField("Average Exposure", **MONEY)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.participant.code}: {self.amount}"


class SecurityCheck(models.Model):
    """A moment at which a participant's security or its requirement moves, so that a duty compares the two."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    due_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Check the security of {self.participant}"


class Projection(models.Model):
    """A period's bill as projected from the quantities loaded by a moment."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="projections")
    period = models.CharField(max_length=7)
    hours_loaded = models.PositiveSmallIntegerField()
    hours_unpriced = models.PositiveSmallIntegerField(help_text="Those valued at the pricing assumption.")
    amount_so_far = models.DecimalField(help_text="Negative, it pays.", **MONEY)
    bill = models.DecimalField(help_text="What would be due from it for the whole period.", **MONEY)
    made_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_projection", fields=["participant", "period"])]

    def __str__(self) -> str:
        return f"{self.participant.code}, {self.period}: {self.bill}"

    @property
    def period_label(self) -> str:
        return Period.parse(self.period).label

    @property
    def hours_in_period(self) -> int:
        return len(Period.parse(self.period).slots)

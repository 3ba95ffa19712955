"""What entitles a customer to bid, and what bars it."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import F, Q

from accounts.models.participants import Participant
from core.areas import Market
from core.fields import ENERGY, POWER
from core.hours import format_day

NOT_NEGATIVE = [MinValueValidator(Decimal(0))]


class Agreement(models.Model):
    """The E-ODPS Memorandum of Agreement (IRR 2). It is in force from its first date through its last."""

    class Phase(models.IntegerChoices):
        SELF_GENERATING = 1, "Phase I: self-generating"
        NOT_SELF_GENERATING = 2, "Phase II: no self-generation, or on standby"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="agreements")
    from_date = models.DateField("from")
    to_date = models.DateField("to")
    phase = models.PositiveSmallIntegerField(choices=Phase)
    dependable_kw = models.DecimalField(
        "dependable self-generation, kW", null=True, blank=True, validators=NOT_NEGATIVE, **POWER
    )
    facility_limit_kw = models.DecimalField(
        "facility limit, kW",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="The most that its own, its utility's and the grid's facilities can carry.",
        **POWER,
    )
    terminated_from = models.DateField(
        null=True, blank=True, editable=False, help_text="If it was ended early, the first day without it."
    )

    class Meta:
        verbose_name = "Memorandum of Agreement"
        verbose_name_plural = "Memoranda of Agreement"
        constraints = [
            models.CheckConstraint(
                name="agreement_dates",
                condition=Q(from_date__lte=F("to_date")),
                violation_error_message="The agreement ends before it starts.",
            )
        ]

    def __str__(self) -> str:
        return f"MOA with {self.participant.code}, {format_day(self.from_date)} to {format_day(self.to_date)}"

    def status_on(self, day: date) -> tuple[str, str]:
        """Return where the agreement stands, in words and as a badge's tone."""
        if self.terminated_from and self.terminated_from <= max(day, self.from_date):
            return "Terminated", "bad"
        if day > self.to_date:
            return "Expired", "neutral"
        return ("Not yet in force", "info") if day < self.from_date else ("In force", "good")

    def clean(self) -> None:
        if self.phase == self.Phase.SELF_GENERATING and self.dependable_kw is None:
            raise ValidationError({"dependable_kw": "Phase I needs the dependable self-generation capacity."})
        if not (self.participant_id and self.from_date and self.to_date):
            return
        others = Agreement.objects.filter(
            Q(terminated_from=None) | Q(terminated_from__gt=self.from_date) & Q(terminated_from__gt=F("from_date")),
            participant_id=self.participant_id,
            from_date__lte=self.to_date,
            to_date__gte=self.from_date,
        )
        if self.terminated_from:
            if self.terminated_from <= self.from_date:
                return
            others = others.filter(from_date__lt=self.terminated_from)
        if other := others.exclude(pk=self.pk).first():
            raise ValidationError({"from_date": f"This overlaps the {other}."})


class MonthlyLoad(models.Model):
    """A month of a customer's consumption before it joined (IRR 2b-c)."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="monthly_loads")
    month = models.CharField(max_length=7)
    kw = models.DecimalField("kW", validators=NOT_NEGATIVE, **POWER)
    kwh = models.DecimalField("kWh", validators=NOT_NEGATIVE, **ENERGY)

    class Meta:
        ordering = ["month"]
        constraints = [models.UniqueConstraint(name="one_load_per_month", fields=["participant", "month"])]

    def __str__(self) -> str:
        return f"{self.participant.code}, {self.month}"


class Bar(models.Model):
    """A spell during which a participant may not trade in a market. In E-ODPS it is delinquency (IRR 16)."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="bars")
    market = models.CharField(max_length=5, choices=Market)
    reason = models.CharField(max_length=300)
    from_at = models.DateTimeField()
    lifted_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.participant.code}: {self.reason}"

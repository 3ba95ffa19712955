"""Month-ahead and year-ahead contracts (IRR 13), and the offers that they come from."""

import uuid
from datetime import date, datetime
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse

from accounts.models import Grid, Participant
from core.fields import ENERGY, PRICE
from core.hours import Period, end_of_day
from core.models import Approval
from settlement.eodps.rules import terms as rules


def _span(first: Period, last: Period) -> str:
    return first.label if first == last else f"{first.label} to {last.label}"


class TermOffer(models.Model):
    """A tenor and its price, in which a grid's customers may enrol (IRR 13a)."""

    class Tenor(models.IntegerChoices):
        MONTH = 1, "Month-ahead"
        YEAR = 12, "Year-ahead"

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for approval"
        OPEN = "open", "Open"
        DROPPED = "dropped", "Not approved"
        CLOSED = "closed", "Closed"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    grid = models.ForeignKey(Grid, models.PROTECT, related_name="+")
    tenor = models.PositiveSmallIntegerField(choices=Tenor, help_text="In billing periods.")
    from_period = models.CharField(max_length=7)
    php_per_kwh = models.DecimalField("price, PHP/kWh", **PRICE)
    monthly_kwh = models.DecimalField("energy on offer each month, kWh", **ENERGY)
    closing_date = models.DateField("last day to enrol")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    approval = models.OneToOneField(Approval, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.get_tenor_display()} offer in {self.grid}, {self.span}"

    def is_open(self, now: datetime) -> bool:
        return self.state == self.State.OPEN and now <= self.closes_at

    @property
    def first_period(self) -> Period:
        return Period.parse(self.from_period)

    @property
    def last_period(self) -> Period:
        return self.first_period.shift(self.tenor - 1)

    @property
    def span(self) -> str:
        return _span(self.first_period, self.last_period)

    @property
    def closes_at(self) -> datetime:
        return end_of_day(self.closing_date)


class TermContractQuerySet(models.QuerySet["TermContract"]):
    def binding(self) -> "TermContractQuerySet":
        """The contracts that are billed."""
        return self.filter(state__in=BINDING)

    def in_force(self, period: str) -> "TermContractQuerySet":
        return self.binding().filter(from_period__lte=period, to_period__gte=period)

    def standing(self) -> "TermContractQuerySet":
        """The contracts that are billed, and the enrolments that still may be."""
        return self.filter(state__in=(*PENDING, *BINDING))


class TermContract(models.Model):
    """One from the term-contracts file has no offer, and is in force as it is."""

    class State(models.TextChoices):
        ENROLLED = "enrolled", "MOA to be signed"
        SIGNED = "signed", "Signed MOA being checked"
        ACCEPTED = "accepted", "Waiting for the deposit"
        IN_FORCE = "in_force", "In force"
        ENDED = "ended", "Ended"
        WITHDRAWN = "withdrawn", "Withdrawn"
        DECLINED = "declined", "Declined"
        LAPSED = "lapsed", "Lapsed"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="term_contracts")
    offer = models.ForeignKey(TermOffer, models.PROTECT, null=True, blank=True, related_name="contracts")
    number = models.CharField("MOA number", max_length=40, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.IN_FORCE)
    from_period = models.CharField(max_length=7)
    to_period = models.CharField(max_length=7)
    monthly_kwh = models.DecimalField("monthly energy, kWh", **ENERGY)
    php_per_kwh = models.DecimalField("price, PHP/kWh", **PRICE)

    objects = TermContractQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Term contract with {self.participant.code}, {self.span}"

    def get_absolute_url(self) -> str:
        return reverse("term_contract", args=[self.token])

    def clean(self) -> None:
        if self.to_period < self.from_period:
            raise ValidationError({"to_period": "The contract ends before it starts."})
        if other := self.overlapping():
            raise ValidationError({"from_period": f"This overlaps the contract for {other.span}."})

    def overlapping(self) -> "TermContract | None":
        others = TermContract.objects.standing().filter(
            participant=self.participant_id, from_period__lte=self.to_period, to_period__gte=self.from_period
        )
        return others.exclude(pk=self.pk).first()

    def periods(self) -> list[Period]:
        return list(Period.parse(self.from_period).through(Period.parse(self.to_period)))

    def covers(self, period: str) -> bool:
        return self.from_period <= period <= self.to_period

    @property
    def tone(self) -> str:
        return "info" if self.state in PENDING else "good" if self.state == self.State.IN_FORCE else "neutral"

    @property
    def is_binding(self) -> bool:
        return self.state in BINDING

    @property
    def span(self) -> str:
        return _span(Period.parse(self.from_period), Period.parse(self.to_period))

    @property
    def first_date(self) -> date:
        return Period.parse(self.from_period).first_date

    @property
    def last_date(self) -> date:
        return Period.parse(self.to_period).last_date

    @property
    def deposit(self) -> Decimal:
        return rules.deposit(monthly_kwh=self.monthly_kwh, php_per_kwh=self.php_per_kwh)

    @property
    def complete_by(self) -> datetime:
        return rules.complete_by(Period.parse(self.from_period))


PENDING = (TermContract.State.ENROLLED, TermContract.State.SIGNED, TermContract.State.ACCEPTED)
BINDING = (TermContract.State.IN_FORCE, TermContract.State.ENDED)

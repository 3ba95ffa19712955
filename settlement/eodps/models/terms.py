"""Month-ahead and year-ahead contracts (IRR 13)."""

from django.core.exceptions import ValidationError
from django.db import models

from accounts.models import Participant
from core.fields import ENERGY, PRICE
from core.hours import Period


class TermContractQuerySet(models.QuerySet["TermContract"]):
    def binding(self) -> "TermContractQuerySet":
        """The contracts that are billed."""
        return self.all()

    def in_force(self, period: str) -> "TermContractQuerySet":
        return self.binding().filter(from_period__lte=period, to_period__gte=period)


class TermContract(models.Model):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="term_contracts")
    from_period = models.CharField(max_length=7)
    to_period = models.CharField(max_length=7)
    monthly_kwh = models.DecimalField("monthly energy, kWh", **ENERGY)
    php_per_kwh = models.DecimalField("price, PHP/kWh", **PRICE)

    objects = TermContractQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Term contract with {self.participant.code}, {self.from_period} to {self.to_period}"

    def clean(self) -> None:
        if self.to_period < self.from_period:
            raise ValidationError({"to_period": "The contract ends before it starts."})
        others = TermContract.objects.filter(
            participant=self.participant_id, from_period__lte=self.to_period, to_period__gte=self.from_period
        )
        if other := others.exclude(pk=self.pk).first():
            raise ValidationError({"from_period": f"This overlaps the {other}."})

    def periods(self) -> list[Period]:
        return list(Period.parse(self.from_period).through(Period.parse(self.to_period)))

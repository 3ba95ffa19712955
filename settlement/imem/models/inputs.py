"""Generation rates, and amounts computed elsewhere."""

from django.db import models

from accounts.models import Participant, User
from core.fields import append_only
from metering.models import RATE, Received
from settlement.imem.rules.curtailment import NEA, UTILITY


class GenerationRate(Received):
    """The generation cost that a utility charged its customers in a period (BSM 8.3.2)."""

    utility = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    period = models.CharField(max_length=7)
    source = models.CharField(max_length=10, choices={UTILITY: "The utility", NEA: "NEA"}, default=UTILITY)
    php_per_kwh = models.DecimalField("PHP/kWh", **RATE)
    filed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.utility.code}, {self.period}: {self.php_per_kwh} PHP/kWh"


class ImportedAmounts(Received):
    """A period's trading amounts, in place of our method's. The latest set counts; an empty one undoes it."""

    period = models.CharField(max_length=7)
    amounts = models.JSONField(help_text="By participant and line code.")

    class Meta:
        verbose_name_plural = "imported amounts"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Amounts for {self.period}"

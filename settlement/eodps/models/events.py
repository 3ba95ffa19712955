"""Force majeure, and NPC's failure to supply (IRR 9c, 10)."""

from django.db import models

from accounts.models import Participant
from core.fields import PRICE
from core.hours import format_day


class Event(models.Model):
    class Kind(models.TextChoices):
        FORCE_MAJEURE = "force_majeure", "Force majeure"
        SUPPLY_FAILURE = "supply_failure", "Failure to supply"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=20, choices=Kind)
    date = models.DateField(db_index=True)
    from_hour = models.PositiveSmallIntegerField()
    to_hour = models.PositiveSmallIntegerField()
    alternative_cost = models.DecimalField("alternative cost, PHP/kWh", null=True, blank=True, **PRICE)

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.participant.code}, {format_day(self.date)}"

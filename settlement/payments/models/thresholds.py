"""The balance below which a participant wants to be warned."""

from django.db import models

from accounts.models import Participant
from core.areas import Market
from core.fields import MONEY


class Threshold(models.Model):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="thresholds")
    market = models.CharField(max_length=5, choices=Market)
    amount = models.DecimalField(**MONEY)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_threshold", fields=["participant", "market"])]

    def __str__(self) -> str:
        return f"Low-balance warning for {self.participant.code}"

"""The spot market's trading amounts, as the market's pricing system worked them out."""

from typing import Any

from django.db import models

from accounts.models import Participant
from core.fields import ENERGY, append_only, valid_hour
from metering.models import Cause
from metering.models.figures import Received

UNROUNDED: dict[str, Any] = {"max_digits": 22, "decimal_places": 10}


class Trading(Received):
    """A WESM member's hour. Energy is negative when withdrawn, and an amount when the member pays it (ruling G5)."""

    participant = models.ForeignKey(Participant, models.PROTECT, db_index=False, related_name="+")
    date = models.DateField()
    hour = models.PositiveSmallIntegerField()
    metered_mwh = models.DecimalField("metered, MWh", **ENERGY)
    contract_mwh = models.DecimalField("under contract, MWh", **ENERGY)
    ex_ante_php = models.DecimalField("ex-ante trading amount", **UNROUNDED)
    ex_post_php = models.DecimalField("ex-post trading amount", **UNROUNDED)
    line_rental_php = models.DecimalField("line rental", **UNROUNDED)
    congestion_php = models.DecimalField("congestion", help_text="Already inside the trading amounts.", **UNROUNDED)
    other_adjustments_php = models.DecimalField("other adjustments", help_text="Feeds only the GPI.", **UNROUNDED)
    cause = models.CharField(max_length=15, choices=Cause, default=Cause.METERING)

    class Meta:
        verbose_name = "trading hour"
        indexes = [models.Index(fields=["date", "participant"])]
        constraints = [valid_hour("trading_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.date} hour {self.hour}: {self.metered_mwh} MWh"

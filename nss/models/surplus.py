"""Each period's surplus and where it went, as its final statements have it."""

from decimal import Decimal
from typing import Any

from django.db import models

from accounts.models import Participant
from core.fields import MONEY, append_only
from core.hours import Period
from metering.models.figures import Received
from nss.rules.returning import next_period
from settlement.models import Document
from settlement.runs.models import Run
from settlement.runs.timetable import Timetable

KEY: dict[str, Any] = {"max_digits": 26, "decimal_places": 10}


class PastSurplus(Received):
    """A period from before the first run. The row received last counts."""

    period = models.CharField(max_length=7)
    surplus = models.DecimalField(**MONEY)
    closing_reserve = models.DecimalField(null=True, **MONEY)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Surplus of {self.period}"

    @property
    def billing_period(self) -> Period:
        return Period.parse(self.period)


class Surplus(models.Model):
    run = models.OneToOneField(Run, models.PROTECT, related_name="surplus")
    period = models.CharField(max_length=7, unique=True)
    opening_reserve = models.DecimalField(**MONEY)
    corrections = models.DecimalField(help_text="What re-runs of earlier periods added to the reserve.", **MONEY)
    surplus = models.DecimalField(**MONEY)
    target = models.DecimalField(**MONEY)
    distributed = models.DecimalField(**MONEY)
    interest = models.DecimalField(
        help_text="Earned on the opening reserve. With no recipient it stays there.", **MONEY
    )
    closing_reserve = models.DecimalField(help_text="Below zero, a deficit.", **MONEY)
    total_key = models.DecimalField(help_text="All recipients' line rental and congestion payments.", **KEY)

    class Meta:
        ordering = ["period"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Net Settlement Surplus of {self.billing_period.label}"

    @property
    def billing_period(self) -> Period:
        return Period.parse(self.period)


class Rebate(models.Model):
    """A recipient's share. A default supplier's includes those of its indirect members, and may be zero."""

    surplus = models.ForeignKey(Surplus, models.PROTECT, db_index=False, related_name="rebates")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    statement = models.OneToOneField(Document, models.PROTECT, related_name="+")
    key = models.DecimalField(**KEY)
    amount = models.DecimalField(**MONEY)
    spare_centavo = models.DecimalField(help_text="The part of the amount that came by largest remainder.", **MONEY)
    interest = models.DecimalField(**MONEY)
    interest_spare_centavo = models.DecimalField(**MONEY)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_rebate", fields=["surplus", "participant"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.participant.code}: {self.total}"

    @property
    def total(self) -> Decimal:
        return self.amount + self.interest


class PassOn(models.Model):
    """A row of a default supplier's schedule: an indirect member's part of its rebate and interest, or its own."""

    rebate = models.ForeignKey(Rebate, models.PROTECT, db_index=False, related_name="parts")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    key = models.DecimalField(**KEY)
    amount = models.DecimalField(**MONEY)
    spare_centavo = models.DecimalField(**MONEY)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_pass_on", fields=["rebate", "participant"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.participant.code}: {self.amount}"

    @property
    def is_own(self) -> bool:
        return self.participant_id == self.rebate.participant_id

    @property
    def due_period(self) -> Period:
        """A member's part is passed on whole in the period after its statement comes (NSS Rules 4.4.1, ruling N3)."""
        return next_period(Timetable(self.rebate.surplus.billing_period).final_date)

"""The auction's results."""

from django.db import models

from accounts.models import Grid, Participant
from bidding.models.bids import Bid
from bidding.rules.auction import Award
from bidding.rules.bids import Flaw
from core.fields import POWER, PRICE, append_only
from core.hours import format_day

REASONS = {
    Award.AWARDED.value: "Awarded",
    Award.OVER_CAPACITY.value: "Larger than the hour's whole capacity, and no bid is awarded in part (IRR 7e)",
    Award.DID_NOT_FIT.value: "More than the capacity left after higher and earlier bids; no partial award (IRR 7e)",
    Award.AFTER_STOP.value: "Awarding had stopped at a higher or earlier bid that did not fit (IRR 7e)",
    Flaw.NO_AGREEMENT.value: "No agreement was in force at clearing (IRR 2)",
    Flaw.DELINQUENT.value: "The bidder was delinquent at clearing (IRR 16)",
    Flaw.NO_FLOOR.value: "The hour was no longer on offer at clearing (IRR 4e)",
    Flaw.BELOW_FLOOR.value: "Below the firm floor, which had changed since the bid (IRR 4e)",
    Flaw.UNDER_MINIMUM.value: "Under the minimum quantity (IRR 5c)",
    Flaw.OVER_MBA.value: "Over the Maximum Bid Allowed at clearing (IRR 5c)",
}


class Auction(models.Model):
    """One delivery date's clearing, for all grids."""

    delivery_date = models.DateField(unique=True)
    cleared_at = models.DateTimeField()
    when_full = models.CharField(max_length=4, help_text="The setting auction_when_full, as it was applied.")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Auction for {format_day(self.delivery_date)}"


class Clearing(models.Model):
    """One grid's hour: what was offered, what was awarded, and the Day Ahead Price."""

    grid = models.ForeignKey(Grid, models.PROTECT, db_index=False, related_name="+")
    delivery_date = models.DateField()
    hour = models.PositiveSmallIntegerField()
    capacity_kw = models.DecimalField(**POWER)
    floor_price = models.DecimalField(**PRICE)
    awarded_kw = models.DecimalField(**POWER)
    day_ahead_price = models.DecimalField(null=True, **PRICE)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="cleared_once", fields=["delivery_date", "grid", "hour"]),
            models.CheckConstraint(name="within_capacity", condition=models.Q(awarded_kw__lte=models.F("capacity_kw"))),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.grid}, {format_day(self.delivery_date)}, hour {self.hour}"


class Outcome(models.Model):
    """What became of one hour of a counted bid. An award has a Day Ahead Price; no other outcome does."""

    bid = models.ForeignKey(Bid, models.PROTECT, db_index=False, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, db_index=False, related_name="+")
    grid = models.ForeignKey(Grid, models.PROTECT, db_index=False, related_name="+")
    delivery_date = models.DateField()
    hour = models.PositiveSmallIntegerField()
    kw = models.DecimalField(**POWER)
    bid_price = models.DecimalField(**PRICE)
    position = models.PositiveIntegerField(null=True, help_text="Its place in the hour's stack, if it took part.")
    reason = models.CharField(max_length=20, choices=REASONS)
    day_ahead_price = models.DecimalField(null=True, **PRICE)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_outcome", fields=["delivery_date", "participant", "hour"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Hour {self.hour}: {self.get_reason_display()}"

    @property
    def is_award(self) -> bool:
        return self.reason == Award.AWARDED

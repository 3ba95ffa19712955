"""Each delivery date's receipts as a hash chain. No row exists before the date's cut-off."""

from django.db import models

from bidding.models.bids import Bid
from core.fields import append_only
from core.hours import format_day


class Chain(models.Model):
    """The head as published. Receipts given later are linked on after it, and it stays as it is."""

    delivery_date = models.DateField(unique=True)
    head = models.CharField(max_length=64)
    length = models.PositiveIntegerField(help_text="How many links the head covers.")
    published_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Bid chain for {format_day(self.delivery_date)}"


class Link(models.Model):
    chain = models.ForeignKey(Chain, models.PROTECT, db_index=False, related_name="links")
    position = models.PositiveIntegerField()
    bid = models.OneToOneField(Bid, models.PROTECT, related_name="link")
    digest = models.CharField(max_length=64, db_index=True, help_text="The receipt's.")
    value = models.CharField(max_length=64, help_text="The digest of the link before it and the receipt's digest.")

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(name="one_link_per_position", fields=["chain", "position"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Link {self.position}"

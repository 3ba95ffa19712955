"""Everything that a bidder sent, whatever became of it."""

import uuid
from datetime import datetime
from decimal import Decimal
from functools import cached_property

from django.contrib.postgres.functions import RandomUUID
from django.db import models

from accounts.models import Grid, Participant, User
from bidding.rules.bids import BidHour, BidStatus, Channel, Verdict, cut_off_at
from bidding.rules.chain import digest_of, receipt_text
from core.fields import ExactEncoder, append_only


class Bid(models.Model):
    """A bid or cancellation, and its Acknowledgement Receipt (IRR 5f).

    Show `receipt` and never `id`, which would tell how many bids there are. Read bids through
    `bidding.selectors.bids`, which keeps the time lock and sets `status`.
    """

    receipt = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, db_index=False, related_name="+")
    grid = models.ForeignKey(Grid, models.PROTECT, db_index=False, related_name="+")
    delivery_date = models.DateField(db_index=True)
    channel = models.CharField(max_length=10, choices=[(each.value, each.value.title()) for each in Channel])
    received_at = models.DateTimeField()
    recorded_at = models.DateTimeField(help_text="For a fax, when it was keyed in.")
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, db_index=False, related_name="+")
    form_key = models.CharField(max_length=64, blank=True)
    lines = models.JSONField(encoder=ExactEncoder, help_text="Hour, price and kW of each hour. None in a cancellation.")
    verdict = models.CharField(max_length=15, choices=[(each.value, each.value.title()) for each in Verdict])
    reasons = models.JSONField(default=list)
    salt = models.UUIDField(default=uuid.uuid4, db_default=RandomUUID(), editable=False)
    digest = models.CharField(max_length=64, db_default="", help_text="Blank on a receipt given before they had one.")

    status: BidStatus

    class Meta:
        indexes = [models.Index(fields=["participant", "delivery_date"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Receipt {self.receipt}"

    @cached_property
    def hours(self) -> list[BidHour]:
        return [BidHour(hour, Decimal(price), Decimal(kw)) for hour, price, kw in self.lines]

    @property
    def text(self) -> str:
        """What the digest is taken of."""
        return receipt_text(
            salt=self.salt,
            receipt=self.receipt,
            bidder_code=self.participant.code,
            delivery_date=self.delivery_date,
            channel=self.channel,
            received_at=self.received_at,
            verdict=self.verdict,
            reasons=self.reasons,
            hours=self.hours,
        )

    @property
    def receipt_digest(self) -> str:
        return self.digest or digest_of(self.text)

    @property
    def cut_off_at(self) -> datetime:
        return cut_off_at(self.delivery_date, self.channel)

"""Tokens, how much each is used, the bids' idempotency keys, and the addresses of calendar feeds."""

import uuid
from datetime import datetime

from django.db import models

from accounts.models import Participant, User
from bidding.models import Bid
from core.fields import append_only


class Token(models.Model):
    """It reads and acts as its maker, while that user keeps its access. Only a digest of it is kept."""

    class Scope(models.TextChoices):
        READ = "read", "Read only"
        ACT = "act", "Read, bid and declare"

    reference = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    scope = models.CharField(max_length=4, choices=Scope)
    sha256 = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4, help_text="Its last characters, by which people tell it from others.")
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True)
    revoked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    revoked_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.name} (…{self.ending})"

    def has_expired(self, now: datetime) -> bool:
        return self.expires_at is not None and now > self.expires_at


class Usage(models.Model):
    """A token's latest minute of reading, or of acting. Staff never see it: it would tell who is bidding (IRR 6a)."""

    token = models.ForeignKey(Token, models.PROTECT, db_index=False, related_name="usages")
    scope = models.CharField(max_length=4, choices=Token.Scope)
    started_at = models.DateTimeField()
    last_at = models.DateTimeField()
    requests = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_usage", fields=["token", "scope"])]

    def __str__(self) -> str:
        return f"Use of {self.token}"


class IdempotencyKey(models.Model):
    """A key is its token's own, so that no other token can collide with it or learn that it was used."""

    token = models.ForeignKey(Token, models.PROTECT, db_index=False, related_name="+")
    key = models.CharField(max_length=128)
    bid = models.ForeignKey(Bid, models.PROTECT, db_index=False, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_bid_per_key", fields=["token", "key"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.key


class Feed(models.Model):
    """A user's calendar address. Only a digest of its secret is kept."""

    user = models.OneToOneField(User, models.PROTECT, related_name="+")
    sha256 = models.CharField(max_length=64, unique=True)
    made_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Calendar of {self.user}"

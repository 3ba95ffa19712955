"""What NPC offers in one grid on one day."""

from datetime import datetime

import pgtrigger
from django.db import models

from accounts.models import Grid, User
from bidding.rules.bids import cut_off_at
from core.fields import POWER, PRICE, valid_hour
from core.hours import format_day
from core.models import Approval


class Bulletin(models.Model):
    """A published bulletin is never edited. While its day is indicative, a new one can take its place."""

    class State(models.TextChoices):
        DRAFT = "draft", "Draft"
        WAITING = "waiting", "Waiting for approval"
        PUBLISHED = "published", "Published"
        REPLACED = "replaced", "Replaced"
        DISCARDED = "discarded", "Discarded"

    grid = models.ForeignKey(Grid, models.PROTECT, related_name="+")
    delivery_date = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    editors = models.ManyToManyField(User, related_name="+", help_text="None of them may approve it.")
    approval = models.ForeignKey(Approval, models.PROTECT, null=True, related_name="+")
    published_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_published_bulletin", fields=["delivery_date", "grid"], condition=models.Q(state="published")
            ),
            models.UniqueConstraint(
                name="one_unpublished_bulletin",
                fields=["delivery_date", "grid"],
                condition=models.Q(state__in=["draft", "waiting"]),
            ),
        ]

    def __str__(self) -> str:
        return f"Bulletin for {self.grid}, {format_day(self.delivery_date)}"

    @property
    def cut_off_at(self) -> datetime:
        return cut_off_at(self.delivery_date)


class BulletinHour(models.Model):
    bulletin = models.ForeignKey(Bulletin, models.CASCADE, related_name="hours")
    hour = models.PositiveSmallIntegerField()
    capacity_kw = models.DecimalField(**POWER)
    marginal_cost = models.DecimalField(max_digits=12, decimal_places=6)
    loss_pct = models.DecimalField(max_digits=9, decimal_places=6)
    markup_pct = models.DecimalField(max_digits=10, decimal_places=6)
    floor_price = models.DecimalField(**PRICE)

    class Meta:
        ordering = ["hour"]
        constraints = [
            valid_hour("bulletin_hour"),
            models.UniqueConstraint(name="one_offer_per_hour", fields=["bulletin", "hour"]),
        ]
        triggers = [
            pgtrigger.Trigger(
                name="only_drafts_change",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
                func="""
                    IF EXISTS (
                        SELECT FROM bidding_bulletin WHERE id IN (OLD.bulletin_id, NEW.bulletin_id) AND state <> 'draft'
                    ) THEN
                        RAISE EXCEPTION 'Only a draft bulletin can change';
                    END IF;
                    RETURN COALESCE(NEW, OLD);
                """,
            )
        ]

    def __str__(self) -> str:
        return f"Hour {self.hour}"

"""A utility's flow-back jobs. Their files and faults name its customers, so staff have no page or list for them."""

import uuid

from django.db import models
from django.db.models import Q
from django.urls import reverse

from accounts.models import Participant, User
from core.fields import MONEY
from core.models import LargeFile, StoredFile
from core.money import format_peso
from nss.models.obligations import Obligation


class FlowBack(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued", "Being worked out"
        DONE = "done", "Ready"
        FAULTY = "faulty", "Faulty"
        REPLACED = "replaced", "Replaced"
        CANCELLED = "cancelled", "Cancelled"

    TONES: dict[str, str] = {State.QUEUED: "info", State.DONE: "good", State.FAULTY: "bad"}

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    obligation = models.ForeignKey(Obligation, models.PROTECT, null=True, related_name="flow_backs")
    is_interest = models.BooleanField(default=False, help_text="It shares the interest on a late refund.")
    amount = models.DecimalField(**MONEY)
    first_instalment = models.CharField(max_length=7, help_text="The billing month in which returning starts.")
    consumption = models.ManyToManyField(LargeFile, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    sent_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    sent_at = models.DateTimeField()
    progress = models.JSONField(default=dict)
    faults = models.JSONField(default=list)
    months = models.JSONField(default=list, help_text="Each month's totals, and the month in which it is returned.")
    number = models.CharField(max_length=40, blank=True, help_text="The certificate's.")
    refunds = models.ForeignKey(LargeFile, models.PROTECT, null=True, related_name="+")
    certificate = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    erased_at = models.DateTimeField(null=True, help_text="When its customers' rows were erased.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_flow_back_at_a_time", fields=["participant"], condition=Q(state="queued"))
        ]

    def __str__(self) -> str:
        return f"Flow-back of {format_peso(self.amount)}{' in interest' * self.is_interest}"

    def get_absolute_url(self) -> str:
        return reverse("flow_back", args=[self.token])

    @property
    def tone(self) -> str:
        return self.TONES.get(self.state, "neutral")

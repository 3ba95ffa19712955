"""A participant's own shares of the surplus. Nobody reads another's key, except a supplier those of its members."""

from django.db.models import F, QuerySet

from accounts.models import User
from nss.models import PassOn, Rebate


def own_rebates(user: User) -> QuerySet[Rebate]:
    return Rebate.objects.filter(participant=user.participant_id).select_related("surplus", "statement")


def own_parts(user: User) -> QuerySet[PassOn]:
    """Return what an indirect member is to get from its default supplier."""
    parts = PassOn.objects.filter(participant=user.participant_id).exclude(rebate__participant=F("participant"))
    return parts.select_related("rebate__surplus", "rebate__participant")


def schedule_of(rebate: Rebate) -> list[PassOn]:
    """Return a supplier's schedule: its members by code, and then its own part."""
    return sorted(rebate.parts.select_related("participant").order_by("participant__code"), key=lambda row: row.is_own)

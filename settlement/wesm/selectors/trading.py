"""A member's own trading data, once its period is published."""

from datetime import datetime

from django.db.models import QuerySet

from accounts.models import Participant, User
from core.areas import Market
from core.hours import Period, Slot
from settlement.runs.models import MarketPeriod
from settlement.wesm import inputs
from settlement.wesm.rules.market import TradedHour


def is_wesm_member(user: User) -> bool:
    return user.participant is not None and Market.WESM in user.participant.markets


def published_periods() -> QuerySet[MarketPeriod]:
    return MarketPeriod.objects.filter(market=Market.WESM, published_at__isnull=False).order_by("-name")


def own_hours(member: Participant, period: Period, *, now: datetime) -> dict[Slot, TradedHour]:
    """Return its hours in time order, with all corrections so far."""
    return dict(sorted(inputs.trading_of(period, inputs.as_it_stands(now), [member.pk])[member.pk].items()))

"""Reading outages and clock checks."""

from datetime import datetime

from django.db.models import Q, QuerySet

from accounts.models import Participant
from bidding.fax.models import ClockCheck, Outage
from core.areas import Market
from core.hours import at, local_date


def ongoing_outage() -> Outage | None:
    return Outage.objects.filter(state=Outage.State.ONGOING).first()


def outages_since(moment: datetime) -> QuerySet[Outage]:
    """Return the outages that had not ended before a moment."""
    return Outage.objects.filter(Q(ended_at=None) | Q(ended_at__gte=moment))


def bidders() -> QuerySet[Participant]:
    """Return those for whom `Participant.is_bidder` holds."""
    may_bid = ~Q(kind=Participant.Kind.DISTRIBUTION_UTILITY) | Q(agreements__isnull=False)
    return Participant.objects.filter(may_bid, markets__contains=[Market.EODPS]).distinct().order_by("name")


def todays_clock_check(now: datetime) -> ClockCheck | None:
    """Return the day's latest check."""
    return ClockCheck.objects.filter(checked_at__gte=at(local_date(now))).first()

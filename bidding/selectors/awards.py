"""Reading the auction's results."""

from django.db.models import Q, QuerySet

from accounts.models import User
from bidding.models import Outcome
from bidding.rules.auction import Award


def awards() -> QuerySet[Outcome]:
    return Outcome.objects.filter(reason=Award.AWARDED)


def readable_awards(user: User) -> QuerySet[Outcome]:
    """Staff see all, an area office its grid's, and a participant its own and its embedded customers' (IRR 7c, 7f)."""
    if user.is_staff:
        return awards()
    if user.participant_id:
        return awards().filter(Q(participant=user.participant_id) | Q(participant__host=user.participant_id))
    return awards().filter(grid=user.grid_id) if user.grid_id else awards().none()

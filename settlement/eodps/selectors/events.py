"""Reading events: those that a user may see, and those still open."""

from django.db.models import QuerySet

from accounts.models import User
from settlement.eodps.models import Event

LIVE = (Event.State.NOTIFIED, Event.State.ACCEPTED)


def readable_events(user: User) -> QuerySet[Event]:
    events = Event.objects.select_related("participant").order_by("-starts_at", "-id")
    return events if user.is_staff else events.filter(participant__users=user)


def still_open_with(event: Event) -> QuerySet[Event]:
    """Return the other customers' events that were declared with this one and have not ended."""
    others = Event.objects.filter(declaration__isnull=False, ends_at=None, state__in=LIVE).exclude(pk=event.pk)
    return others.filter(declaration=event.declaration).order_by("id")

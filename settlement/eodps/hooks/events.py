"""Events in the menu, among the to-dos, and on a participant's page."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.urls import reverse

from accounts.access import is_bidder
from accounts.models import Participant, User
from core import deadlines, menu
from core.areas import Area
from core.deadlines import ToDo
from core.slots import fills
from core.web import SignedInRequest
from settlement.eodps.models import Event
from settlement.eodps.rules.events import decide_by
from settlement.eodps.selectors.events import LIVE

OPEN = Q(state__in=LIVE, ends_at=None)
UNCOSTED = Q(state=Event.State.ACCEPTED, kind=Event.Kind.SUPPLY_FAILURE, cost_basis="", alternative_cost=None)

menu.register(menu.Entry(90, "Events", "events", is_bidder))


@deadlines.for_staff
def _events_to_see_to(now: datetime) -> Iterator[ToDo]:
    for event in Event.objects.filter(Q(state=Event.State.NOTIFIED) | OPEN | UNCOSTED).select_related("participant"):
        url = reverse("admin:event", args=[event.pk])
        due_at = decide_by(starts_at=event.starts_at, notified_at=event.notified_at)
        late = "Days billed before this is done are corrected by memo."
        if event.state == Event.State.NOTIFIED:
            yield ToDo(f"Accept or reject: {event}", url, Area.BILLING, due_at, late)
        elif event.is_supply_failure and not event.cost_basis and event.alternative_cost is None:
            yield ToDo(f"Enter the alternative cost: {event}", url, Area.BILLING, due_at, late)
        elif event.starts_at <= now:
            yield ToDo(f"Record resumption: {event}", url, Area.BILLING, None, "It relieves each award until then.")


@deadlines.for_participants
def _own_events(user: User, now: datetime) -> Iterator[ToDo]:
    events = Event.objects.filter(participant__users=user, starts_at__lte=now)
    for event in events.filter(OPEN, declaration=None):
        detail = f"{event.get_kind_display()} {event.span}."
        yield ToDo("Tell us when you have resumed", event.get_absolute_url(), Area.BILLING, None, detail)
    for event in events.filter(UNCOSTED):
        detail = f"It is needed to compensate the failure to supply {event.span}."
        yield ToDo("Send us your alternative cost", event.get_absolute_url(), Area.BILLING, None, detail)


@fills("participant", "events/participant_card.html", place=70)
def _latest_events(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    events = list(participant.events.order_by("-starts_at")[:5])
    return {"participant": participant, "events": events} if events else None

"""Registering a participant and changing its details."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.dispatch import Signal
from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import notify
from accounts.services.changes import save_changes
from core import agenda, workflow
from core.areas import Area, require_area
from core.outbox import queue_mail

joined = Signal()  # sent with `participant`, `markets`, `by` and `now` when an officer adds it to markets


@transaction.atomic
def register_participant(*, by: User, now: datetime, note: str = "", **details: Any) -> Participant:
    require_area(by, Area.PARTICIPANTS)
    participant = Participant()
    save_changes(participant, details)
    workflow.record(participant, "Registered", by=by, now=now, note=note)
    joined.send(Participant, participant=participant, markets=participant.markets, by=by, now=now)
    return participant


@transaction.atomic
def change_participant(participant: Participant, *, by: User, now: datetime, **details: Any) -> None:
    require_area(by, Area.PARTICIPANTS)
    participant.refresh_from_db(from_queryset=Participant.objects.select_for_update(no_key=True))
    old_email, old_markets = participant.email, set(participant.markets)
    if changes := save_changes(participant, details):
        workflow.record(participant, "Details changed", by=by, now=now, note=changes)
        tell_of_new_email(participant, old_email=old_email, by=by, now=now)
        if added := sorted(set(participant.markets) - old_markets):
            joined.send(Participant, participant=participant, markets=added, by=by, now=now)
        agenda.wake(retry_held=True)


def tell_of_new_email(participant: Participant, *, old_email: str, by: User | None, now: datetime) -> None:
    """Notices tell of sealed bids, so their address never changes behind the participant's back (IRR 6a)."""
    if participant.email.lower() != old_email.lower():
        what = f"changed the address for your notices from {old_email or 'none'} to {participant.email or 'none'}"
        tell_of_access(participant, "Your address for notices was changed", what, also=old_email, by=by, now=now)


def tell_of_access(
    participant: Participant, subject: str, what: str, *, also: str = "", by: User | None, now: datetime
) -> None:
    """Tell a participant who changed the access to its pages. `also` is an address that may just have lost it."""
    who = f"{by} ({by.username})" if by else "A file import"
    if by and by.is_staff:
        who += ", of the operator's staff,"
    body = (
        f"{who} {what}.\n\nYour company's users and its notices' readers can see its sealed bids. "
        "If you did not expect this change, check your Company page and tell the operator at once."
    )
    notify(participant, kind="access", subject=subject, body=body, link=reverse("company"), now=now)
    told = {participant.email, *participant.users.filter(is_active=True).values_list("email", flat=True)}
    if also not in told:
        queue_mail(recipients=[also], subject=subject, body=f"To {participant.name}\n\n{body}", now=now)

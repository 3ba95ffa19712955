"""What the services on security share: who may act, and how a participant is told."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.urls import reverse

from accounts.models import Notice, Participant, User
from accounts.notices import notify
from core import agenda
from core.approval import request_approval
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.models import Approval
from prudential.models.security import SecurityCheck
from prudential.selectors.requirements import is_secured
from settlement.payments.models import Payment
from settlement.payments.rules.references import Target, payment_reference
from settlement.runs.rules import MANUAL


def check_secured(participant: Participant) -> None:
    if not is_secured(participant):
        raise RefusedError(f"{participant} gets no IMEM statement of its own, so it keeps no prudential security.")


def waiting_for(participant: Participant, kinds: Sequence[str]) -> list[Approval]:
    waiting = Approval.objects.filter(kind__in=kinds, state=Approval.State.WAITING)
    return list(waiting.filter(payload__participant=participant.pk).order_by("id"))


def propose(
    participant: Participant,
    kind: str,
    *,
    title: str,
    facts: Sequence[tuple[str, str]],
    by: User,
    now: datetime,
    **payload: Any,
) -> Approval:
    """Ask a second officer. A participant has one proposal of a kind at a time."""
    require_area(by, Area.SECURITY)
    check_secured(participant)
    Participant.objects.select_for_update(no_key=True).get(pk=participant.pk)
    if waiting := waiting_for(participant, [kind]):
        raise RefusedError(f"“{waiting[0]}” is waiting for a second officer. That must be decided first.")
    return request_approval(
        kind=kind,
        area=Area.SECURITY,
        title=title,
        facts=[(label, value) for label, value in facts if value],
        link=reverse("admin:member_security", args=[participant.pk]),
        payload={"participant": participant.pk, **payload},
        by=by,
        now=now,
    )


def security_reference(participant: Participant) -> str:
    return payment_reference(Target(participant.pk, Market.IMEM, Payment.Purpose.SECURITY))


def how_to_deposit(participant: Participant) -> str:
    return f"Security is in cash only. Quote the payment reference {security_reference(participant)}."


def tell(participant: Participant, *paragraphs: str, clause: str, link: str = "", **details: Any) -> Notice:
    """`details` go to `notify`. The notice links to the Prudential page unless told otherwise."""
    return notify(
        participant,
        market=Market.IMEM,
        body="\n\n".join(filter(None, paragraphs)),
        clause=f"{MANUAL} {clause}" if clause else "",
        link=link or reverse("prudential"),
        **details,
    )


def schedule_check(participant: Participant, *, due_at: datetime) -> None:
    SecurityCheck.objects.create(participant=participant, due_at=due_at)
    agenda.wake()

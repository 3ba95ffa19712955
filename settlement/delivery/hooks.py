"""Where delivery shows up on other pages, and the log of portal downloads."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.dispatch import receiver
from django.urls import reverse

from accounts.models import Participant, User
from core import menu
from core.areas import Area
from core.deadlines import ToDo, for_participants, for_staff
from core.slots import fills
from core.web import SignedInRequest
from settlement.delivery.models import Activity
from settlement.delivery.selectors import (
    DELIVERED_KINDS,
    UNDELIVERED,
    gets_deliveries,
    log_for,
    passphrases,
    undelivered,
)
from settlement.delivery.services.sending import log
from settlement.delivery.views import standing
from settlement.files import downloaded
from settlement.models import Document

LATEST_SHOWN = 5

menu.register(menu.Entry(115, "Delivery", "delivery", lambda user: gets_deliveries(user.participant)))


@receiver(downloaded)
def _log_download(*, document: Document, name: str, by: User, now: datetime, **signal: Any) -> None:
    if document.kind in DELIVERED_KINDS:
        log(document, Activity.Kind.DOWNLOADED, name=name, by=by, now=now)


@for_participants
def _missing_passphrase(user: User, now: datetime) -> Iterator[ToDo]:
    if gets_deliveries(user.participant) and not passphrases().filter(participant=user.participant_id).exists():
        detail = "Until your company administrator does, statements are in the portal only: none is sent unencrypted."
        yield ToDo("Set the passphrase for your statements", reverse("delivery"), Area.BILLING, detail=detail)


@for_staff
def _held_statements(now: datetime) -> Iterator[ToDo]:
    held = UNDELIVERED.rows().exclude(participant__in=passphrases().values("participant"))
    if count := held.values("participant").distinct().count():
        title = f"Ask {count} participant{'s' * (count > 1)} to set a passphrase"
        detail = "Their statements are in the portal, but cannot be sent without one."
        yield ToDo(title, reverse("admin:statement_delivery"), Area.BILLING, detail=detail)


@fills("document", "delivery/document_card.html", place=60)
def _deliveries_of(request: SignedInRequest, document: Document) -> dict[str, Any] | None:
    if document.kind not in DELIVERED_KINDS:
        return None
    return {
        "document": document,
        "rows": log_for(request.user).filter(document=document)[:LATEST_SHOWN],
        "is_delivered": not undelivered().filter(pk=document.pk).exists(),
        "has_passphrase": passphrases().filter(participant=document.participant_id).exists(),
    }


@fills("participant", "delivery/participant_card.html", place=80)
def _delivery_to(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    return standing(participant) if gets_deliveries(participant) else None

"""Memos on the staff's page of a document, and those that must be approved before their time runs out."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import OuterRef, Subquery
from django.urls import reverse

from core import deadlines
from core.areas import Area
from core.deadlines import ToDo
from core.hours import DAY
from core.models import Approval
from core.slots import fills
from core.web import SignedInRequest
from settlement.models import Document, Line
from settlement.models.documents import MONTHLY_KINDS
from settlement.rules import question_deadline
from settlement.services import memos

WARNING = 7 * DAY


@fills("document", "memos/document_card.html", place=60)
def _memo_card(request: SignedInRequest, document: Document) -> dict[str, Any] | None:
    if not (request.user.is_staff and memos.takes_memos(document)):
        return None
    deadline = memos.time_limit(document, memos.Ground.ERROR)
    return {"document": document, "waiting": memos.waiting_memos(document), "deadline": deadline}


@deadlines.for_staff
def _memos_running_out_of_time(now: datetime) -> Iterator[ToDo]:
    limited = Approval.objects.filter(kind="memo", state=Approval.State.WAITING, payload__ground=memos.Ground.ERROR)
    waiting = list(limited.values_list("pk", "title", "payload__document"))
    carrying = Line.objects.filter(entry=OuterRef("entry"), document__participant=OuterRef("participant"))
    documents = Document.objects.filter(pk__in=[document_id for _, _, document_id in waiting]).annotate(
        carried_at=Subquery(carrying.values("document__issued_at")[:1])
    )
    received_at = {
        pk: issued_at if kind in MONTHLY_KINDS else carried_at
        for pk, kind, issued_at, carried_at in documents.values_list("pk", "kind", "issued_at", "carried_at")
    }
    for pk, title, document_id in waiting:
        if received_at[document_id] and (deadline := question_deadline(received_at[document_id])) < now + WARNING:
            step = "Approve within the 60 days" if now <= deadline else "Out of time, so reject"
            yield ToDo(f"{step}: {title}", reverse("admin:approval", args=[pk]), Area.BILLING, deadline, "IRR 14c")

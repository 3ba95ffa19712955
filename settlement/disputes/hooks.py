"""Disputes in the menu, among the to-dos, on documents and their lines, and on a participant's page."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.urls import reverse

from accounts.access import is_participant
from accounts.models import Participant, User
from core import clock, deadlines, menu
from core.areas import Area
from core.deadlines import ToDo
from core.hours import end_of_day, local_date
from core.slots import fills
from core.web import SignedInRequest
from settlement.disputes.models import Dispute
from settlement.disputes.policies import policies_for
from settlement.disputes.selectors import near_meetings, next_meetings, readable_disputes, standing_disputes
from settlement.disputes.services import decisions
from settlement.disputes.services.cases import OPEN, State
from settlement.models import Document, Line
from settlement.services.memos import memo_dropped, memo_issued

NEXT_STEPS: dict[str, str] = {
    State.LODGED: "Evaluate",
    State.SUMMONED: "Hold and record the meeting on",
    State.HEARD: "Decide",
    State.ESCALATED: "Have the chief executives meet on",
}

menu.register(menu.Entry(100, "Disputes", "disputes", is_participant))
memo_issued.connect(decisions.follow_issued_memo)
memo_dropped.connect(decisions.follow_dropped_memo)


@deadlines.for_staff
def _disputes_to_see_to(now: datetime) -> Iterator[ToDo]:
    waiting = Dispute.objects.filter(Q(state__in=NEXT_STEPS) | Q(state__in=OPEN, awaits_answer=True))
    for dispute in waiting.select_related("participant"):
        due_at = dispute.meets_at if dispute.state == State.SUMMONED else dispute.due_at
        yield ToDo(
            f"{NEXT_STEPS.get(dispute.state, 'Answer the message on')} {dispute.policy.noun} {dispute.number}",
            reverse("admin:dispute", args=[dispute.pk]),
            Area.BILLING,
            due_at if dispute.state in NEXT_STEPS else None,
            f"{dispute.participant.name}{' has written and waits for an answer' * dispute.awaits_answer}",
        )


@deadlines.for_staff
def _meetings_to_hold(now: datetime) -> Iterator[ToDo]:
    for each in near_meetings(local_date(now)):
        if each.due_date:
            customer = each.agreement.participant
            url = reverse("admin:yearly_meeting", args=[customer.pk])
            title = f"Hold the yearly meeting with {customer.name}"
            yield ToDo(title, url, Area.PARTICIPANTS, end_of_day(each.due_date), "IRR 18a")


@deadlines.for_participants
def _own_meetings(user: User, now: datetime) -> Iterator[ToDo]:
    for dispute in readable_disputes(user).filter(state=State.SUMMONED, meets_at__gte=now):
        title = f"Appear for {dispute.policy.noun} {dispute.number}"
        yield ToDo(title, dispute.get_absolute_url(), Area.BILLING, dispute.meets_at, dispute.place)
    for each in next_meetings(local_date(now), user.participant):
        if each.due_date and each.is_near(local_date(now)):
            yield ToDo("Arrange the yearly meeting", reverse("meetings"), Area.PARTICIPANTS, end_of_day(each.due_date))


@dataclass
class _Lines:
    """What all the lines of one document need to know, read once for a page."""

    document: Document
    positions: dict[int, int]
    disputes: list[Dispute]
    deadlines: dict[str, datetime | None] = field(default_factory=dict)


def _lines_of(request: SignedInRequest, line: Line) -> _Lines:
    known: dict[int, _Lines] = vars(request).setdefault("disputed_lines", {})
    if line.document_id not in known:
        pks = line.document.lines.values_list("pk", flat=True)
        disputes = list(standing_disputes().filter(line__document=line.document_id))
        known[line.document_id] = _Lines(line.document, {pk: place for place, pk in enumerate(pks, 1)}, disputes)
    return known[line.document_id]


@fills("line", "disputes/line_links.html")
def _line_links(request: SignedInRequest, line: Line) -> dict[str, Any] | None:
    lines = _lines_of(request, line)
    line.document = lines.document
    disputes = [each for each in lines.disputes if each.line_id == line.pk]
    offered = [policy for policy in policies_for(line) if all(each.policy != policy for each in disputes)]
    for policy in offered:
        if policy.name not in lines.deadlines:
            lines.deadlines[policy.name] = policy.deadline(lines.document)
    if not (disputes or offered):
        return None
    return {
        "disputes": disputes,
        "offers": [(policy, lines.deadlines[policy.name]) for policy in offered],
        "document": lines.document,
        "position": lines.positions[line.pk],
    }


@fills("document", "disputes/card.html", place=55)
def _disputes_on_document(request: SignedInRequest, document: Document) -> dict[str, Any] | None:
    on_it = Q(line__document=document) | Q(line__document__entry__statement_lines__document=document)
    if document.entry_id:
        on_it |= Q(line__entry=document.entry_id)
    disputes = list(readable_disputes(request.user).filter(pk__in=Dispute.objects.filter(on_it).values("pk")))
    return {"disputes": disputes, "is_settlement": document.is_settlement} if disputes else None


@fills("participant", "disputes/card.html", place=75)
def _disputes_of_participant(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    disputes = list(readable_disputes(request.user).filter(participant=participant)[:5])
    upcoming = next_meetings(clock.today(), participant)
    return {"participant": participant, "disputes": disputes, "upcoming": upcoming} if disputes or upcoming else None

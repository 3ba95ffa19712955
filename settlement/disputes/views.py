"""A participant's disputes and yearly meetings, and the parts of those pages that staff see too."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.access import company_of, is_participant, portal_page
from accounts.attachments import MessageForm, attachments_of
from accounts.models import User
from core import clock
from core.actions import Action, NoteForm, ReasonForm, attempt, offer
from core.web import SignedInRequest, paginate
from core.workflow import history
from settlement.disputes import forms
from settlement.disputes.models import Decision, Dispute, Meeting
from settlement.disputes.policies import policy_for
from settlement.disputes.selectors import (
    disputed_document,
    next_meetings,
    readable_disputes,
    readable_meetings,
    standing_disputes,
)
from settlement.disputes.services import cases, decisions
from settlement.models import Document, Line
from settlement.selectors import readable_documents
from settlement.services.memos import waiting_memos

DECIDE_LABELS = {
    Decision.Forum.OPERATOR: "Decide",
    Decision.Forum.EXECUTIVES: "Record the joint decision",
    Decision.Forum.COURT: "Record the judgment",
}

WITH_MEMO = "With a memo, it goes out once a second officer approves. Without one, it goes out at once."
WITH_DATA = "It goes out at once. If you uphold it, import the corrected data too: that alone changes an amount."


class Step(NamedTuple):
    label: str
    status: str
    at: datetime | None = None


@portal_page(is_participant)
def disputes(request: SignedInRequest) -> HttpResponse:
    return render(request, "disputes/list.html", {"page": paginate(request, readable_disputes(request.user))})


@portal_page(is_participant)
def lodge(request: SignedInRequest, token: UUID, position: int) -> HttpResponse:
    line = line_at(get_object_or_404(readable_documents(request.user), token=token), position)
    shown = lodging_page(request, line)
    form = forms.LodgeForm(request.POST, request.FILES) if request.method == "POST" else forms.LodgeForm()
    if lodged := attempt(form, cases.lodge, line, policy_name=shown["policy"].name, by=request.user, now=clock.now()):
        messages.success(request, f"{lodged} is lodged. We will answer in writing.")
        return redirect(lodged)
    return render(request, "disputes/lodge.html", shown | {"form": form})


@portal_page(is_participant)
def dispute(request: SignedInRequest, token: UUID) -> HttpResponse:
    shown = dispute_page(request, get_object_or_404(readable_disputes(request.user), token=token))
    return shown if isinstance(shown, HttpResponse) else render(request, "disputes/dispute.html", shown)


@portal_page(is_participant)
def meetings(request: SignedInRequest) -> HttpResponse:
    shown = {
        "upcoming": next_meetings(clock.today(), company_of(request)),
        "records": meeting_records(readable_meetings(request.user), request.user),
    }
    return render(request, "disputes/meetings.html", shown)


def line_at(document: Document, position: int) -> Line:
    """A line is addressed by its place in its document, counted from 1."""
    lines = list(document.lines.defer("workings"))
    if not 1 <= position <= len(lines):
        raise Http404("The document has no such line.")
    return lines[position - 1]


def lodging_page(request: SignedInRequest, line: Line) -> dict[str, Any]:
    if not (policy := policy_for(line, request.GET.get("as", ""))):
        raise Http404("This line cannot be disputed.")
    earlier = standing_disputes().filter(line=line, policy_name=policy.name).first()
    return {"line": line, "policy": policy, "deadline": policy.deadline(line.document), "earlier": earlier}


def meeting_records(found: QuerySet[Meeting], user: User) -> list[tuple[Meeting, Any]]:
    now = clock.now()
    return [(meeting, attachments_of(meeting, user, now=now)) for meeting in found]


def dispute_page(request: SignedInRequest, dispute: Dispute) -> dict[str, Any] | HttpResponse:
    """Carry out a posted step and redirect, or return the context of disputes/case.html."""
    user = request.user
    actions = [each for each in _actions(dispute) if cases.DISPUTE.allows(dispute, each.name, user)]
    panels = offer(request, dispute, actions)
    if isinstance(panels, HttpResponse):
        return panels
    written = dispute.decisions.select_related("notice", "memo", "approval")
    bill, last = disputed_document(dispute.line), written.last()
    issued, own_memos = list(written.exclude(notice=None)), written.exclude(approval=None).values("approval")
    return {
        "dispute": dispute,
        "line": dispute.line,
        "panels": panels,
        "decisions": issued,
        "steps": list(_steps(dispute, issued)),
        "unissued": last if user.is_staff and last and not last.notice_id else None,
        "other_memos": bill.memos.exclude(pk__in=[each.memo_id for each in issued if each.memo_id]).defer("hourly"),
        "other_waiting": waiting_memos(bill).exclude(pk__in=own_memos) if user.is_staff else (),
        "attachments": attachments_of(dispute, user, now=clock.now()),
        "history": history(dispute),
    }


def _steps(dispute: Dispute, issued: list[Decision]) -> Iterator[Step]:
    """The steps taken so far, and the one that comes next."""
    yield Step("Lodged", "done", dispute.lodged_at)
    if dispute.met_at:
        yield Step("Meeting", "done", dispute.met_at)
    elif dispute.state == Dispute.State.SUMMONED:
        yield Step("Meeting", "current", dispute.meets_at)
    for decision in issued:
        yield Step(decision.get_forum_display(), "done", decision.notice.issued_at if decision.notice else None)
    if dispute.state == Dispute.State.WITHDRAWN:
        yield Step("Withdrawn", "failed")
    elif dispute.state in cases.OPEN:
        label = "Approval" if dispute.state == Dispute.State.DECIDING else decisions.forum_of(dispute.state).label
        yield Step(label, "" if dispute.state == Dispute.State.SUMMONED else "current")


def _actions(dispute: Dispute) -> Iterator[Action]:
    held = {"initial": {"met_at": dispute.meets_at}}
    yield Action("hear", "Record the meeting", cases.record_hearing, "Recorded.", forms.HearingForm, form_options=held)
    label = "Summon again" if dispute.meets_at else "Summon"
    yield Action("summon", label, cases.summon, "The summons is sent.", forms.SummonsForm)
    yield Action(
        "decide",
        DECIDE_LABELS[decisions.forum_of(dispute.state)] if dispute.policy.has_hearing else "Answer",
        decisions.decide,
        "The decision is written.",
        forms.DecisionForm,
        WITH_MEMO if dispute.policy.by_memo else WITH_DATA,
        form_options={"dispute": dispute},
    )
    yield Action("write", "Send a message or files", cases.write, "Sent.", MessageForm)
    binding = "Their joint decision binds both sides."
    yield Action("escalate", "Take it to the chief executives", cases.escalate, "Referred.", ReasonForm, binding)
    yield Action("go_to_court", "Record that it went to court", cases.go_to_court, "Recorded.", forms.CourtForm)
    yield Action("withdraw", "Withdraw", cases.withdraw, "Withdrawn.", NoteForm, tone="danger")

"""A run's page, where a second officer reviews and issues it, and one participant's lines in it."""

from collections.abc import Iterator
from datetime import datetime
from typing import cast

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.models import User
from core import approval, clock
from core.actions import Action, NoteForm, ReasonForm, offer
from core.areas import Area
from core.models import Approval
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from settlement.drafts import LineDraft
from settlement.runs.admin.working import progress_part, working_on
from settlement.runs.calculators import CALCULATORS
from settlement.runs.cut import Cut
from settlement.runs.models import Job, Run, RunResult
from settlement.runs.review import Review, has_newer_inputs
from settlement.runs.selectors import barred_ids, statements_of
from settlement.runs.services import jobs
from settlement.runs.sources import Input
from settlement.runs.views.changes import changes_page
from settlement.views.workings import shown


def _issue(run: Run, *, by: User, now: datetime, note: str) -> None:
    approval.approve(cast(Approval, run.approval), by=by, now=now, note=note)


def _reject(run: Run, *, by: User, now: datetime, note: str) -> None:
    approval.reject(cast(Approval, run.approval), by=by, now=now, note=note)


def _prepare_again(run: Run, *, by: User, now: datetime) -> None:
    jobs.ask_to_prepare(run.market_period, kind=run.kind, by=by, now=now)


ISSUE = Action(
    "issue",
    "Issue the statements",
    _issue,
    "Approved. You may leave this page while the statements are issued.",
    NoteForm,
    "Each participant gets its statement at once, and nothing issued can be changed.",
)
REJECT = Action("reject", "Reject the run", _reject, "Rejected. Nothing was issued.", ReasonForm, tone="danger")
WITHDRAW = Action("withdraw", "Withdraw the run", _reject, "Withdrawn. Nothing was issued.", NoteForm, tone="danger")
AGAIN = Action(
    "again",
    "Prepare it again",
    _prepare_again,
    "A new run is being prepared, to take this one's place.",
    help="A new run, on the data that has come in by now, takes this one's place. Another officer must issue it.",
    tone="",
)
REPEAT = Action(
    "repeat",
    "Repeat this run",
    jobs.ask_to_repeat,
    "The run is being repeated.",
    help="Works it out again from the very inputs that it recorded, and compares. It changes nothing.",
    tone="",
)


@staff_page("runs/<int:pk>/", area=Area.BILLING)
def run(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Run.objects.select_related("market_period", "prepared_by", "approval"), pk=pk)
    market_period = found.market_period
    if request.GET.get("part") == "progress":
        return progress_part(request, market_period)
    if request.GET.get("part") == "newer":
        context = {"run": found, "has_newer": has_newer_inputs(found, now=clock.now())}
        return render(request, "runs/parts/newer.html", context)
    working = working_on(market_period)
    is_being_replaced = any((each.kind, each.action) == (found.kind, Job.Action.PREPARE) for each in working)
    panels = offer(request, found, [] if is_being_replaced else list(_actions(found, request.user)))
    if isinstance(panels, HttpResponse):
        return panels
    review, words = Review(found), request.GET.get("q", "").replace("\0", "").strip()
    asked = request.GET.get("against", "")
    against = asked if asked in review.yardsticks else next(iter(review.yardsticks), "")
    return render_staff(
        request,
        "runs/run.html",
        title=str(found),
        run=found,
        review=review,
        against=against,
        words=words,
        barred=barred_ids(market_period.market, now=clock.now()),
        page=paginate(request, review.rows(against=against, words=words)),
        cut=Cut.restored(found.basis["cut"]),
        inputs=[Input(*each) for each in found.inputs],
        assumptions=CALCULATORS[market_period.market].assumptions,
        reruns=found.reruns.select_related("market_period").defer("basis", "amounts").order_by("id"),
        repeated=found.jobs.filter(action=Job.Action.REPEAT).exclude(finished_at=None).order_by("id").last(),
        successor=market_period.runs.filter(kind=found.kind, pk__gt=found.pk).only("pk", "market_period").last(),
        working=working,
        panels=panels,
    )


def _actions(run: Run, user: User) -> Iterator[Action]:
    if not user.can(Area.BILLING):
        return
    if run.state == Run.State.PREPARED:
        if run.approval:
            yield from (ISSUE, REJECT) if approval.may_approve(run.approval, user) else (WITHDRAW,)
        yield AGAIN
    yield REPEAT


@staff_page("runs/results/<int:pk>/", area=Area.BILLING)
def run_result(request: SignedInRequest, pk: int) -> HttpResponse:
    result = get_object_or_404(RunResult.objects.select_related("run__market_period", "participant"), pk=pk)
    lines = [LineDraft.restored(line) for line in result.lines]
    return render_staff(
        request,
        "runs/result.html",
        title=str(result.participant),
        result=result,
        run=result.run,
        items=[{"line": line, "workings": shown(line.workings)} for line in lines],
        statement=statements_of(result.run).filter(participant=result.participant).first(),
    )


@staff_page("runs/results/<int:pk>/changes/", area=Area.BILLING)
def run_result_changes(request: SignedInRequest, pk: int) -> HttpResponse:
    result = get_object_or_404(RunResult.objects.select_related("run__market_period", "participant"), pk=pk)
    title = f"What changed for {result.participant.name}"
    return render_staff(request, "runs/staff_changes.html", title=title, result=result, **changes_page(request, result))

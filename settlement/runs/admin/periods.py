"""The list of billing periods, and the page that takes one through its timetable."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.selectors import bars_at
from core import clock, workflow
from core.actions import Action, offer
from core.areas import Area, Market
from core.models import DutyRecord
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from settlement.disputes.selectors import readable_disputes
from settlement.runs.admin.working import progress_part, working_on
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import Job, MarketPeriod, Run
from settlement.runs.services import jobs, periods
from settlement.runs.services.preparing import waits_for
from settlement.runs.steps import PUBLICATION, Overview, Step, overviews

PUBLISH = Action(
    "publish",
    "Publish the quantities",
    periods.publish,
    "Published. Each participant can now see its quantities.",
    help="Each participant then sees its own. Gaps do not stop this, but they hold the run.",
)


@staff_page("periods/", area=Area.BILLING, menu=(5, "Billing periods"))
def market_periods(request: SignedInRequest) -> HttpResponse:
    market = request.GET.get("market") if request.GET.get("market") in CALCULATORS else None
    page = paginate(
        request, MarketPeriod.objects.filter(market__in=[market] if market else CALCULATORS).order_by("-name", "market")
    )
    return render_staff(
        request,
        "runs/periods.html",
        title="Billing periods",
        page=page,
        overviews=overviews(list(page), now=clock.now()),
        markets=[each for each in Market if each in CALCULATORS],
        market=market,
    )


@staff_page("periods/<int:pk>/", area=Area.BILLING)
def market_period(request: SignedInRequest, pk: int) -> HttpResponse:
    found, now = get_object_or_404(MarketPeriod, pk=pk), clock.now()
    if request.GET.get("part") == "progress":
        return progress_part(request, found)
    if request.GET.get("part") == "gaps":
        return render(request, "runs/parts/gaps.html", {"gaps": CALCULATORS[found.market].gaps(found, now=now)})
    [overview] = overviews([found], now=now)
    step, working = overview.operators_next, working_on(found)
    waits = waits_for(found, step.name, now=now) if step and step.name != PUBLICATION else []
    may_act = request.user.can(Area.BILLING) and not (waits or working)
    panels = offer(request, found, list(_actions(overview)) if may_act else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request,
        "runs/period.html",
        title=str(found),
        market_period=found,
        overview=overview,
        next_step=step,
        waits=waits,
        held=_held(found, step) if step and not (waits or working) else None,
        working=working,
        panels=panels,
        runs=found.runs.select_related("prepared_by").defer("basis", "inputs", "figures", "warnings").order_by("-id"),
        cases=readable_disputes(request.user).filter(
            line__document__market=found.market, line__document__period=found.name
        ),
        bars=bars_at(now, found.market).select_related("participant").order_by("from_at", "id"),
        history=workflow.history(found),
    )


def _prepare(kind: str, *, again: bool) -> Action:
    return Action(
        f"prepare_{kind}",
        f"Prepare the {kind} run{' again' * again}",
        partial(jobs.ask_to_prepare, kind=kind),
        "The run is being prepared. You may leave this page.",
        help="It uses the data that has come in by now. Another officer must then issue it.",
    )


def _actions(overview: Overview) -> Iterator[Action]:
    step = overview.operators_next
    if step is None or not overview.has_ended:
        return
    if step.name == PUBLICATION:
        yield PUBLISH
    elif not (step.run and step.run.state == Run.State.APPROVED):
        yield _prepare(step.name, again=bool(step.run))


def _held(market_period: MarketPeriod, step: Step) -> tuple[datetime, list[str]] | None:
    """Return when and why the last try, an officer's or the timetable's, made no run."""
    asked = market_period.jobs.filter(kind=step.name, action=Job.Action.PREPARE, run=None).exclude(finished_at=None)
    timetabled = DutyRecord.objects.filter(
        duty="settlement_step", subject=f"{market_period.market}:{market_period.name}:{step.name}"
    ).exclude(state=DutyRecord.State.DONE)
    tries = [*asked.values_list("finished_at", "findings"), *timetabled.values_list("tried_at", "reasons")]
    return max(((at, why) for at, why in tries if at and not (step.run and at <= step.run.prepared_at)), default=None)

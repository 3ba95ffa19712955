"""Working out a run, for an officer to review."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.urls import reverse
from psycopg.types.json import Jsonb

from accounts.models import User
from core import approval, workflow
from core.areas import Area
from core.bulk import copy_rows
from core.errors import RefusedError
from core.fields import as_json
from core.hours import format_moment
from core.money import ZERO, format_peso
from settlement.drafts import Held, LineDraft, total_of
from settlement.runs.adjustments import Recomputed, adjustment_lines, changed_periods, recompute
from settlement.runs.calculators import CALCULATORS, Basis, Calculation
from settlement.runs.cut import Cut
from settlement.runs.models import Job, MarketPeriod, Rerun, Run, RunResult
from settlement.runs.progress import Reporter
from settlement.runs.selectors import issued_runs, live_run
from settlement.runs.services.periods import lock_market
from settlement.runs.sources import files_seen, settings_in_force
from settlement.runs.timetable import Timetable

RESULT_COLUMNS = ("run_id", "participant_id", "lines", "amounts", "total", "remarks", "is_estimated")


def waits_for(market_period: MarketPeriod, kind: str, *, now: datetime) -> list[str]:
    """Say which earlier steps are still to come."""
    market = market_period.market
    unsettled = MarketPeriod.objects.filter(market=market, name__lt=market_period.name).exclude(
        pk__in=issued_runs(market).values("market_period")
    )
    reasons = [f"The final statements of {earlier} are not issued." for earlier in unsettled.order_by("name")]
    if not market_period.published_at:
        reasons.append("The quantities are not published.")
    if kind == Run.Kind.FINAL:
        if not issued_runs(market, Run.Kind.PRELIMINARY).filter(market_period=market_period).exists():
            reasons.append("The preliminary statements are not issued.")
        if now <= (due_at := Timetable(market_period.period).corrections_due_at):
            reasons.append(f"Corrections may come until {format_moment(due_at)} (BSM 4.2.1.7).")
    return reasons + CALCULATORS[market].waits_for(market_period, now=now)


def replaceable_run(market_period: MarketPeriod, kind: str) -> Run | None:
    """Return the run that waits for review, if any. One that an officer has approved is never replaced."""
    run = live_run(market_period, kind)
    if run and run.state != Run.State.PREPARED:
        follows = "as an adjustment" if kind == Run.Kind.FINAL else "in the final statements"
        raise RefusedError(f"The {kind} statements of {market_period} are issued. A correction follows {follows}.")
    return run


@transaction.atomic
def prepare_run(market_period: MarketPeriod, kind: str, *, by: User | None, now: datetime) -> Run:
    """Work out a period's statements, in place of any run that waits for review. Raises Held."""
    lock_market(market_period.market)
    market_period.refresh_from_db()
    earlier = replaceable_run(market_period, kind)
    if reasons := waits_for(market_period, kind, now=now):
        raise Held(reasons)
    calculator = CALCULATORS[market_period.market]
    corrections_until = Timetable(market_period.period).corrections_due_at if kind == Run.Kind.FINAL else None
    report = Reporter(market_period.pk, kind, Job.Action.PREPARE)
    report("Gathering the inputs", 0, 4)
    cut = Cut.take(calculator.sources, now=now, corrections_until=corrections_until)
    basis = calculator.gather(market_period, cut)
    report("Re-running corrected periods", 1, 4)
    recomputed = changed_periods(calculator, market_period, cut)
    report("Working out the lines", 2, 4)
    calculation = _work_out(market_period, basis, recomputed)
    report("Storing the results", 3, 4)
    if earlier:
        _drop(earlier, now=now)
    totals = [total_of(lines) for lines in calculation.lines.values()]
    inputs = calculation.inputs or files_seen(calculator.sources, market_period.period, cut)
    inputs += settings_in_force(calculator.settings, market_period.period)
    run = Run.objects.create(
        market_period=market_period,
        kind=kind,
        basis=basis,
        inputs=as_json([*inputs, *(used for each in recomputed for used in each.inputs)]),
        figures=as_json(calculation.figures),
        retained=as_json(calculation.retained),
        warnings=calculation.warnings,
        imbalance=sum(totals, ZERO) + sum(calculation.retained.values(), ZERO),
        prepared_by=by,
        prepared_at=now,
    )
    copy_rows(RunResult, RESULT_COLUMNS, _results(run, calculation))
    Rerun.objects.bulk_create(
        Rerun(run=run, market_period=each.market_period, basis=each.basis, amounts=as_json(each.amounts))
        for each in recomputed
    )
    workflow.record(market_period, f"{run.get_kind_display()} run prepared", by=by, now=now)
    if not run.imbalance:
        _send_for_review(run, totals, by=by, now=now)
    return run


@transaction.atomic
def repeat_run(run: Run) -> list[str]:
    """Work a run out again from its recorded basis, and name whatever differs from what it stored."""
    market_period = run.market_period
    calculator = CALCULATORS[market_period.market]
    report = Reporter(market_period.pk, run.kind, Job.Action.REPEAT)
    report("Re-running corrected periods", 0, 3)
    recomputed = [
        recompute(calculator, rerun.market_period, rerun.basis, before=market_period)
        for rerun in run.reruns.order_by("id")
    ]
    report("Working out the lines", 1, 3)
    calculation = _work_out(market_period, run.basis, recomputed)
    report("Comparing the results", 2, 3)
    fresh = {pk: _amounts(lines) for pk, lines in calculation.lines.items()}
    differences = [
        f"{result.participant}: stored {result.amounts}, but repeated {amounts}."
        for result in run.results.select_related("participant").defer("lines")
        if (amounts := fresh.pop(result.participant_id, None)) != result.amounts
    ]
    if fresh or as_json(calculation.retained) != run.retained:
        differences.append("The participants, or what the operator retains, are not as stored.")
    return differences


def _work_out(market_period: MarketPeriod, basis: Basis, recomputed: Sequence[Recomputed]) -> Calculation:
    calculator = CALCULATORS[market_period.market]
    calculation = calculator.calculate(market_period.period, basis)
    adjustments, by_code = adjustment_lines(recomputed)
    calculator.close(market_period.period, basis, calculation, adjusted=by_code)
    for pk, line in adjustments.items():
        calculation.lines.setdefault(pk, []).append(line)
    return calculation


def _results(run: Run, calculation: Calculation) -> Iterator[tuple[Any, ...]]:
    for pk, lines in calculation.lines.items():
        stored, remarks = [line.stored() for line in lines], calculation.remarks.get(pk, [])
        is_estimated = pk in calculation.estimated
        yield run.pk, pk, Jsonb(stored), Jsonb(_amounts(lines)), total_of(lines), Jsonb(remarks), is_estimated


def _amounts(lines: Sequence[LineDraft]) -> dict[str, str]:
    return dict(as_json({line.code: line.amount for line in lines}))


def _drop(run: Run, *, now: datetime) -> None:
    if run.approval:
        approval.reject(run.approval, by=None, now=now, note="The run was prepared again.")
    else:
        Run.objects.filter(pk=run.pk).update(state=Run.State.DROPPED)


def _send_for_review(run: Run, totals: Sequence[Decimal], *, by: User | None, now: datetime) -> None:
    run.approval = approval.request_approval(
        kind="run",
        area=Area.BILLING,
        title=f"Issue the {run.kind} statements of {run.market_period}",
        facts=[
            ("Statements", f"{len(totals):,}"),
            ("Due from participants", format_peso(-sum((total for total in totals if total < 0), ZERO))),
            ("Payable to participants", format_peso(sum((total for total in totals if total > 0), ZERO))),
            ("Retained by the operator", format_peso(run.retained_total)),
            *(("Warning", warning) for warning in run.warnings),
        ],
        link=reverse("admin:run", args=[run.pk]),
        payload={"run": run.pk},
        by=by,
        now=now,
    )
    run.save(update_fields=["approval"])

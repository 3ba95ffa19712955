"""Issuing a run's statements once an officer has reviewed it (BSM 4.2.1, 4.2.2)."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.dispatch import Signal

from accounts.models import User
from accounts.notices import NoticeDraft, notify_many
from core import agenda, workflow
from core.batches import batches
from core.hours import format_moment
from core.models import Approval
from core.money import format_peso
from ledger.models import Account
from ledger.services import Leg, post
from settlement.drafts import Draft, LineDraft
from settlement.models import Document
from settlement.runs.models import Job, Run, RunResult
from settlement.runs.progress import Reporter
from settlement.runs.services.periods import lock_market
from settlement.runs.timetable import Timetable
from settlement.services.documents import issue_many

NOT_BINDING = (
    "For review only. It is not binding for invoicing, collection or payment "
    "(IMEM Billing and Settlements Manual 4.2.1.1c)."
)
STATEMENTS_AT_ONCE = 250

run_issued = Signal()  # sent with `run` and `now`, in the same transaction, once all its statements exist


def issue_approved(approved: Approval, now: datetime) -> None:
    """An officer's approval starts a job. A replay has no officer waiting on a page, and issues in the same instant."""
    run = Run.objects.select_related("market_period").get(pk=approved.payload["run"])
    run.state = Run.State.APPROVED
    run.save(update_fields=["state"])
    if officer := approved.decided_by:
        key = {"market_period": run.market_period, "kind": run.kind, "run": run}
        Job.objects.create(**key, action=Job.Action.ISSUE, asked_by=officer, asked_at=now)
    else:
        issue_run(run, by=None, now=now)


@transaction.atomic
def issue_run(run: Run, *, by: User | None, now: datetime) -> None:
    """Issue all of an approved run's statements, or none.

    A final run leaves the clearing account at zero: what its statements do not pay out, the operator retains.
    """
    market_period = run.market_period
    lock_market(market_period.market)
    timetable = Timetable(market_period.period)
    run.state, run.issued_at = Run.State.ISSUED, now
    if run.kind == Run.Kind.FINAL:
        run.due_at = timetable.payment_due_at(now)
    run.save(update_fields=["state", "issued_at", "due_at"])
    if run.due_at:
        dates = {"payout_at": timetable.payout_at(run.due_at)}
    else:
        dates = {"corrections_due_at": timetable.corrections_due_at}
    results = run.results.select_related("participant").order_by("participant__code")
    report, count = Reporter(market_period.pk, run.kind, Job.Action.ISSUE), results.count()
    for index, batch in enumerate(batches(results.iterator(STATEMENTS_AT_ONCE), STATEMENTS_AT_ONCE)):
        done = index * STATEMENTS_AT_ONCE
        report(f"Statement {done + 1:,} of {count:,}", done, count)
        statements = issue_many([_draft(run, result, dates) for result in batch], now=now)
        notify_many(map(_announcement, statements), now=now)
    retained = [Leg(Account(account), Decimal(amount)) for account, amount in run.retained.items()]
    if run.kind == Run.Kind.FINAL and any(leg.amount for leg in retained):
        post(
            key=f"run:{run.pk}",
            market=market_period.market,
            kind="retained",
            reference=market_period.name,
            description=f"Retained from the final statements for {market_period.period.label}",
            legs=[*retained, Leg(Account.CLEARING, -run.retained_total)],
            period=market_period.period,
            now=now,
        )
    workflow.record(market_period, f"{run.get_kind_display()} statements issued", by=by, now=now)
    run_issued.send(Run, run=run, now=now)
    agenda.wake(retry_held=True)


def drop_rejected(rejected: Approval, now: datetime) -> None:
    run = Run.objects.select_related("market_period").get(pk=rejected.payload["run"])
    run.state = Run.State.DROPPED
    run.save(update_fields=["state"])
    action = f"{run.get_kind_display()} run {rejected.state}"
    workflow.record(run.market_period, action, by=rejected.decided_by, now=now, note=rejected.note)


def _draft(run: Run, result: RunResult, dates: Mapping[str, datetime]) -> Draft:
    market, period = run.market_period.market, run.market_period.period
    return Draft(
        key=f"{market.lower()}:{run.kind}:{result.participant_id}:{period}",
        market=market,
        kind=Document.Kind(run.kind),
        participant=result.participant,
        period=period,
        first_date=period.first_date,
        last_date=period.last_date,
        lines=[LineDraft.restored(line) for line in result.lines],
        due_at=run.due_at if result.total < 0 else None,
        remarks=[NOT_BINDING] * (run.kind == Run.Kind.PRELIMINARY) + result.remarks,
        is_interim=result.is_estimated,
        basis={"run": run.pk, **dates},
    )


def _announcement(statement: Document) -> NoticeDraft:
    direction = "due from" if statement.total < 0 else "payable to"
    shown = f"{format_peso(abs(statement.total))} {direction} you" if statement.total else "nothing due"
    body = f"{statement} shows {shown}."
    if statement.kind == Document.Kind.PRELIMINARY:
        body += f"\n\n{NOT_BINDING} Report any discrepancy at once."
    elif statement.due_at:
        body += f"\n\nPay in cleared funds by {format_moment(statement.due_at)}, even if you dispute the amount."
    return NoticeDraft(
        statement.participant,
        market=statement.market,
        kind=f"{statement.kind}_statement",
        key=statement.key,
        subject=f"{statement.get_market_display()} {statement.title} for {statement.period_label}",
        body=body,
        clause="IMEM Billing and Settlements Manual 4.2",
        link=statement.get_absolute_url(),
        amount=statement.total,
        due_at=statement.due_at,
    )

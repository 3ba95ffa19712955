"""Preparing, issuing and repeating a run in the background, when an officer asks for it."""

from datetime import datetime

from django.db import transaction

from accounts.models import User
from core import agenda
from core.areas import Area, require_area
from core.errors import RefusedError
from settlement.drafts import Held
from settlement.runs.models import Job, MarketPeriod, Run
from settlement.runs.services.issuing import issue_run
from settlement.runs.services.preparing import prepare_run, repeat_run, replaceable_run, waits_for

DUTY = "run_job"
MOST_FINDINGS = 200


@transaction.atomic
def ask_to_prepare(market_period: MarketPeriod, *, kind: str, by: User, now: datetime) -> Job:
    """Whoever asks is the run's preparer, and so cannot issue it."""
    replaceable_run(market_period, kind)
    if reasons := waits_for(market_period, kind, now=now):
        raise RefusedError(" ".join(reasons))
    return _ask(market_period, kind, Job.Action.PREPARE, run=None, by=by, now=now)


@transaction.atomic
def ask_to_repeat(run: Run, *, by: User, now: datetime) -> Job:
    return _ask(run.market_period, run.kind, Job.Action.REPEAT, run=run, by=by, now=now)


def _ask(market_period: MarketPeriod, kind: str, action: str, *, run: Run | None, by: User, now: datetime) -> Job:
    """Asking for what is already asked for, as by a double click, adds nothing."""
    require_area(by, Area.BILLING)
    job, _ = market_period.jobs.get_or_create(
        kind=kind, action=action, run=run, finished_at=None, defaults={"asked_by": by, "asked_at": now}
    )
    agenda.wake()
    return job


def perform(job: Job, *, now: datetime) -> None:
    """What holds a run is the job's answer to the officer. Only a failure is tried again."""
    if job.run and job.action == Job.Action.ISSUE:
        issue_run(job.run, by=job.asked_by, now=now)
    else:
        try:
            if job.run:
                job.findings = repeat_run(job.run)[:MOST_FINDINGS]
            else:
                job.run = prepare_run(job.market_period, job.kind, by=job.asked_by, now=now)
        except Held as held:
            job.findings = held.reasons[:MOST_FINDINGS]
        except RefusedError as refusal:
            job.findings = [str(refusal)]
    job.finished_at = now
    job.save()

"""Asking for an audit, doing it, and accounting for what it found."""

import time
from datetime import datetime

from django.db import connection, transaction

from accounts.models import User
from core import agenda
from core.areas import Area, require_area
from core.errors import RefusedError
from core.locks import lock
from operations.audit import engine
from operations.audit.check import Result
from operations.audit.models import Audit, Explanation
from operations.audit.selectors import PROGRESS_PREFIX, done_audits, unexplained, waiting_audit

# With every check using all of it, an audit stays well within a job's hour.
ALLOWANCE = engine.Allowance(new_seconds=120, old_seconds=30)


@transaction.atomic
def ask_for_audit(*, by: User, now: datetime) -> Audit:
    """Asking while one waits gives that one."""
    require_area(by, Area.SETUP)
    lock("audit:asking")
    agenda.wake()
    return waiting_audit() or Audit.objects.create(asked_by=by, asked_at=now)


@transaction.atomic
def carry_out(audit: Audit, *, now: datetime) -> None:
    """Check what was faulty last time, what is new since, and the next stretch of what is older."""
    lock("audit")
    started, last = time.monotonic(), done_audits().first()
    earlier = {result.name: result for result in last.results} if last else {}
    report = engine.audit(allowance=ALLOWANCE, earlier=earlier, progress=_report)
    audit.finish(report.results, seconds=time.monotonic() - started, now=now)


def _report(result: Result) -> None:
    stage = f"{result.title}: {result.examined:,}" if result.examined else result.title
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config('application_name', %s, true)", [PROGRESS_PREFIX + stage])


@transaction.atomic
def explain(audit: Audit, *, note: str, by: User, now: datetime) -> None:
    """The findings stay in every audit while the damage does, but leave the Today page."""
    require_area(by, Area.SETUP)
    lock("audit:explaining")
    if not unexplained(audit):
        raise RefusedError("This audit has no finding that is still to be explained.")
    Explanation.objects.create(audit=audit, note=note, by=by, at=now)

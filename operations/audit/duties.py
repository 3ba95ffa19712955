"""The nightly audit, and those that officers ask for."""

from collections.abc import Iterator
from datetime import datetime

from django.conf import settings
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Max

from core.agenda import Duty, Task, register
from core.hours import DAY, at, format_day, local_date
from core.models import DemoClock
from operations.audit.models import Audit
from operations.audit.services import carry_out

NIGHTLY_TIME = (2, 30)


def _next_night(until: datetime) -> Iterator[Task]:
    """Only the night after the last audit, or after installation, so nights missed are not made up one by one."""
    if settings.DISPOSABLE_DATA and not (settings.DEMO and DemoClock.objects.exists()):  # a replay, or the demo's fill
        return
    since = Audit.objects.filter(asked_by=None).aggregate(last=Max("done_at"))["last"]
    since = since or MigrationRecorder.Migration.objects.filter(app="audit").earliest("applied").applied
    day = local_date(since)
    if at(day, *NIGHTLY_TIME) <= since:
        day += DAY
    yield Task(str(day), at(day, *NIGHTLY_TIME), f"Nightly audit of {format_day(day)}")


def _audit_nightly(subject: str, now: datetime) -> None:
    carry_out(Audit(asked_at=now), now=now)


def _asked_for(until: datetime) -> Iterator[Task]:
    for audit in Audit.objects.filter(done_at=None):
        yield Task(str(audit.pk), audit.asked_at, "Audit, on request")


def _audit_on_request(subject: str, now: datetime) -> None:
    carry_out(Audit.objects.get(pk=subject), now=now)


register(Duty("nightly_audit", _next_night, _audit_nightly, rank=99, queue="long", routine=True))
register(Duty("audit", _asked_for, _audit_on_request, rank=99, queue="long", routine=True))

"""Moving the demo's clock on. It never goes back."""

import time
from contextlib import suppress
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from core import agenda, clock
from core.models import Approval, DemoClock, DutyRecord
from operations.replay.engine import Replay

LOOK_AHEAD = timedelta(days=40)
MOST_WAIT_SECONDS = 60
# Slow, and no page waits for them.
LEFT_TO_THE_WORKERS = ("print_statement", "deliver_statement", "flow_back", "audit", "nightly_audit")


class _Overtaken(Exception):
    """A worker has the task. What follows may need it done, and its writes are not seen from here."""


class _Journey(Replay):
    """Runs ahead of the clock, so the scheduler does not hand the same tasks to the workers. It approves nothing."""

    def to_approve(self) -> QuerySet[Approval]:
        return Approval.objects.none()

    def perform(self, item: agenda.Item) -> None:
        if agenda.run_task(item.duty.name, item.task, now=self.now) is None:
            time.sleep(0.1)
            raise _Overtaken


def next_duty(now: datetime) -> agenda.Item | None:
    duties = (duty for duty in agenda.DUTIES.values() if not duty.routine)
    items = agenda.in_order(item for duty in duties for item in agenda.pending_of(duty, now + LOOK_AHEAD))
    return next((item for item in items if item.task.due_at > now), None)


def move_on(*, until: datetime | None = None) -> list[str]:
    """Go to the next duty, or duty by duty up to a moment. Returns the titles of those that fell due."""
    since = clock.now()
    if until is None:
        until = item.task.due_at if (item := next_duty(since)) else since
    journey, give_up_at = _Journey(start=since, skip=LEFT_TO_THE_WORKERS), time.monotonic() + MOST_WAIT_SECONDS
    try:
        while time.monotonic() < give_up_at:
            with suppress(_Overtaken):
                journey.run(until)
                break
    finally:
        lead = journey.now - timezone.now()
        DemoClock.objects.filter(lead__lt=lead).update(lead=lead)
    agenda.wake()
    return fell_due(since, until)


def fell_due(since: datetime, until: datetime) -> list[str]:
    names = [duty.name for duty in agenda.DUTIES.values() if not duty.routine]
    records = DutyRecord.objects.filter(duty__in=names, due_at__gt=since, due_at__lte=until)
    return list(records.order_by("due_at", "id").values_list("title", flat=True))

"""Moving the demo's clock on. It never goes back."""

import time
from datetime import datetime, timedelta

from django.utils import timezone

from core import agenda, clock
from core.models import DemoClock

LOOK_AHEAD = timedelta(days=40)
MOST_WAIT_SECONDS = 60


def next_duty(now: datetime) -> agenda.Item | None:
    return next(
        (item for item in agenda.pending(now + LOOK_AHEAD) if item.task.due_at > now and not item.duty.routine), None
    )


def move_on(*, until: datetime | None = None) -> list[str]:
    """Go to the next duty, or duty by duty up to a moment. Returns the titles of those that fell due."""
    titles = []
    while (item := next_duty(clock.now())) and item.task.due_at <= (until or item.task.due_at):
        titles += _go_to(item.task.due_at)
        if until is None:
            return titles
    return titles + (_go_to(until) if until else [])


def _go_to(moment: datetime) -> list[str]:
    """Set the clock, and help the workers with what is then due, so that the next page shows it done."""
    titles = [item.task.title for item in _due(moment) if not (item.duty.routine or item.record)]
    lead = moment - timezone.now()
    DemoClock.objects.filter(lead__lt=lead).update(lead=lead)
    give_up_at = time.monotonic() + MOST_WAIT_SECONDS
    while (items := _due(now := clock.now())) and time.monotonic() < give_up_at:
        for item in items:
            if agenda.run_task(item.duty.name, item.task, now=now) is None:
                time.sleep(0.05)  # a worker has it, and what follows may need it done
                break
    agenda.wake()
    return titles


def _due(now: datetime) -> list[agenda.Item]:
    return [item for item in agenda.pending(now) if item.is_ready(now) and item.duty.name != "print_statement"]

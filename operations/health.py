"""Whether Tuos is well: its database, its queue, the workers, the scheduler and the duties."""

import logging
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from redis import RedisError

from core import agenda, clock
from core.models import DutyRecord
from operations import pulse

logger = logging.getLogger(__name__)

OVERDUE_AFTER = timedelta(minutes=3)
COUNT_KEPT_SECONDS = 10
OK, DOWN, SILENT, OVERDUE, UNKNOWN = "ok", "down", "silent", "overdue", "unknown"


@dataclass(frozen=True)
class Background:
    """The state of all that works between requests. Nothing is known of the processes while the queue is down."""

    queue: str
    scheduler: str
    workers: dict[str, str]

    @property
    def silent(self) -> list[str]:
        states = {"the scheduler": self.scheduler}
        states |= {f"the worker of the {queue} queue": state for queue, state in self.workers.items()}
        return [name for name, state in states.items() if state == SILENT]


def background() -> Background:
    workers = {queue: pulse.worker_of(queue) for queue in settings.RQ_QUEUES}
    try:
        heard = pulse.heard([pulse.SCHEDULER, *workers.values()])
    except RedisError:
        return Background(DOWN, UNKNOWN, dict.fromkeys(workers, UNKNOWN))
    states = {queue: OK if name in heard else SILENT for queue, name in workers.items()}
    return Background(OK, OK if pulse.SCHEDULER in heard else SILENT, states)


def overdue(items: Iterable[agenda.Item], *, now: datetime) -> list[agenda.Item]:
    """Return the tasks that should be done by now. A held one waits for data, which is no fault of Tuos.

    Housekeeping is left out: the number of emails that wait would tell how many have bid (ruling E4).
    """
    late = (item for item in items if not item.duty.routine and item.task.due_at < now - OVERDUE_AFTER)
    return [item for item in late if item.record is None or item.record.state == DutyRecord.State.FAILED]


@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """Answer 200 if all is well and 503 if not. `?only=database` asks just whether this process can take a bid."""
    report: dict[str, Any] = {"database": _database()}
    states = [report["database"]]
    if request.GET.get("only") != "database":
        found = background()
        count = _count_overdue(int(time.monotonic() // COUNT_KEPT_SECONDS)) if report["database"] == OK else None
        duties = UNKNOWN if count is None else OVERDUE if count else OK
        report |= {"queue": found.queue, "workers": found.workers, "scheduler": found.scheduler}
        report |= {"duties": duties, "overdue_duties": count}
        states += [found.queue, *found.workers.values(), found.scheduler, duties]
    is_well = set(states) == {OK}
    return JsonResponse({"status": OK if is_well else "failing", **report}, status=200 if is_well else 503)


def _database() -> str:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return DOWN
    return OK


@lru_cache(maxsize=1)
def _count_overdue(time_slot: int) -> int | None:
    """Counted once in each slot of time, as anybody may ask and the search takes dozens of queries."""
    try:
        now = clock.now()
        duties = (duty for duty in agenda.DUTIES.values() if not duty.routine)
        return len(overdue((item for duty in duties for item in agenda.pending_of(duty, now)), now=now))
    except Exception:
        logger.exception("The overdue duties could not be counted")
        return None

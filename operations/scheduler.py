"""Asks PostgreSQL what is due, and hands it to the RQ workers. Redis only carries the jobs, and may lose them."""

import hashlib
import logging
import time
import uuid
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

import django_rq
import psycopg
from django.conf import settings
from django.db import DatabaseError, InterfaceError, OperationalError, close_old_connections, connection
from redis import RedisError

from core import agenda, clock
from operations import pulse

logger = logging.getLogger(__name__)

ROUND = timedelta(minutes=1)
RECHECK = timedelta(seconds=3)
RETRY_SECONDS = 2
SHORTEST_REST_SECONDS = 0.2


def perform(duty_name: str, subject: str, due_at: datetime, title: str) -> None:
    """The one RQ job."""
    close_old_connections()
    record = agenda.run_task(duty_name, agenda.Task(subject, due_at, title), now=clock.now())
    duty = agenda.DUTIES[duty_name]
    if record and duty.comes_in_thousands and not django_rq.get_queue(duty.queue).count:
        agenda.wake()


def dispatch(now: datetime, *, recheck_after: timedelta = ROUND) -> datetime:
    """Queue every task that is ready and not already in a queue. Returns when to look again.

    While any is ready, that is within `recheck_after`: a killed worker or a flushed Redis loses its job without a word.
    The queues are filled in turn, so the auction waits for no other duty's search.
    """
    return min(_dispatch(name, now=now, recheck_after=recheck_after) for name in settings.RQ_QUEUES)


def _dispatch(queue_name: str, *, now: datetime, recheck_after: timedelta) -> datetime:
    """Tasks that come in thousands are listed only while their queue is empty. The worker that empties it wakes us."""
    queue, look_again_at, jobs = django_rq.get_queue(queue_name), now + ROUND, []
    duties = [duty for duty in agenda.DUTIES.values() if duty.queue == queue_name]
    if any(duty.comes_in_thousands for duty in duties) and queue.count:
        return look_again_at
    queued = {job_id.partition("-")[0] for job_id in queue.get_job_ids()}
    for item in agenda.in_order(_findable(duties, look_again_at)):
        duty, task = item.duty, item.task
        mark = hashlib.sha256(f"{duty.name}:{task.subject}".encode()).hexdigest()[:24]
        if task.due_at > now:
            look_again_at = min(look_again_at, task.due_at)
        elif item.is_ready(now):
            look_again_at = min(look_again_at, now + recheck_after)
            if mark not in queued:
                arguments, job_id = (duty.name, task.subject, task.due_at, task.title), f"{mark}-{uuid.uuid4().hex}"
                jobs.append(queue.prepare_data(perform, arguments, job_id=job_id, result_ttl=0, failure_ttl=86400))
    if jobs:
        queue.enqueue_many(jobs)
    return look_again_at


def _findable(duties: Iterable[agenda.Duty], until: datetime) -> Iterator[agenda.Item]:
    """A fault in one duty's search must not keep the others, the auction above all, from being queued."""
    for duty in duties:
        try:
            yield from agenda.pending_of(duty, until)
        except (OperationalError, InterfaceError):
            raise
        except Exception:
            logger.exception("The duty %s could not list its tasks", duty.name)


def run_forever() -> None:
    """Look each minute, at each task's own instant, and whenever a commit says that there may be new work."""
    while True:
        try:
            _listen_and_dispatch()
        except (DatabaseError, InterfaceError, RedisError, psycopg.Error) as error:
            logger.warning("The scheduler cannot reach a server, and will try again: %s", error)
            connection.close()
            time.sleep(RETRY_SECONDS)


def _listen_and_dispatch() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"LISTEN {agenda.WAKE_CHANNEL}")
    while True:
        pulse.beat([pulse.SCHEDULER])
        _rest((dispatch(clock.now(), recheck_after=RECHECK) - clock.now()).total_seconds())


def _rest(seconds: float) -> None:
    """Wait that long, or until a commit wakes us. The pulse comes from this loop, so it stops if the loop hangs."""
    ends_at = time.monotonic() + seconds
    while (left := ends_at - time.monotonic()) > 0:
        if list(connection.connection.notifies(timeout=min(left, pulse.BEAT_SECONDS), stop_after=1)):
            time.sleep(SHORTEST_REST_SECONDS)  # let a burst of commits share one round
            list(connection.connection.notifies(timeout=0))
            return
        pulse.beat([pulse.SCHEDULER])

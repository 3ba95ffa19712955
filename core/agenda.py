"""Duties: work that falls due by the clock.

PostgreSQL alone knows what is due. Each duty finds its tasks from the data, and a task's work commits together with
its record, so running a task twice, or killing it midway, loses and doubles nothing.
"""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, TypeVar

from django.db import connection, transaction
from django.db.models import CharField, Exists, Model, OuterRef, QuerySet
from django.db.models.functions import Cast

from core.locks import try_lock
from core.models import DutyRecord

logger = logging.getLogger(__name__)

Row = TypeVar("Row", bound=Model)
# The auction has a worker of its own. `default` is for what must be done on time and is soon done, and its worker sends
# `mail` in between. Other workers take what may run `long`, and in between share what there is to `print`.
QueueName = Literal["auction", "default", "mail", "long", "print"]

WAKE_CHANNEL = "tuos_duties"
HELD_RETRY = timedelta(minutes=5)
FAILED_RETRY_MOST_MINUTES = 30


@dataclass(frozen=True)
class Task:
    """One piece of a duty's work. The subject says which, and is all that the job carries."""

    subject: str
    due_at: datetime
    title: str


@dataclass(frozen=True)
class Duty:
    """`find(until)` lists the tasks due by then, done or not. `perform(subject, now)` does one.

    `find` goes by the database alone, and by no other duty's records.

    `perform` returns the reasons why a part of the task is held (ruling G7), if any. What it did so far is kept and
    it is called again later, so it must skip what it has already done.
    """

    name: str
    find: Callable[[datetime], Iterable[Task]]
    perform: Callable[[str, datetime], Sequence[str] | None]
    rank: int = 50  # of tasks due at the same instant, the lower rank goes first
    queue: QueueName = "default"
    routine: bool = False  # housekeeping, which the Today page shows only when it goes wrong

    @property
    def comes_in_thousands(self) -> bool:
        """If so, nothing urgent follows from one task, and the scheduler looks again only when all are done."""
        return self.queue in ("mail", "print")


@dataclass(frozen=True)
class Item:
    """A task that is not done, with its record if it was tried before."""

    duty: Duty
    task: Task
    record: DutyRecord | None

    def is_ready(self, now: datetime) -> bool:
        retry_at = self.record.retry_at if self.record else None
        return self.task.due_at <= now and (retry_at is None or retry_at <= now)


DUTIES: dict[str, Duty] = {}


def register(duty: Duty) -> None:
    DUTIES[duty.name] = duty


def undone(duty_name: str, rows: QuerySet[Row], *, subject: str = "pk") -> QuerySet[Row]:
    """For a `find` over a growing table: leave out the rows whose task is done. `subject` names it."""
    done = DutyRecord.objects.filter(
        duty=duty_name, subject=Cast(OuterRef(subject), CharField()), state=DutyRecord.State.DONE
    )
    return rows.filter(~Exists(done))


def pending(until: datetime) -> list[Item]:
    """Return every task that is due by then and not done, in the order to do them."""
    return in_order(item for duty in DUTIES.values() for item in pending_of(duty, until))


def worth_showing(until: datetime) -> list[Item]:
    """Like `pending`, but a routine duty is asked only if one of its tasks is held or has failed."""
    stuck = set(DutyRecord.objects.exclude(state=DutyRecord.State.DONE).values_list("duty", flat=True).distinct())
    duties = (duty for duty in DUTIES.values() if duty.name in stuck or not duty.routine)
    return in_order(item for duty in duties for item in pending_of(duty, until))


def pending_of(duty: Duty, until: datetime) -> list[Item]:
    tasks = {task.subject: task for task in duty.find(until) if task.due_at <= until}
    if not tasks:
        return []
    rows = DutyRecord.objects.filter(duty=duty.name, subject__in=tasks)
    states = dict(rows.values_list("subject", "state"))
    stuck = [subject for subject, state in states.items() if state != DutyRecord.State.DONE]
    records = {row.subject: row for row in rows.filter(subject__in=stuck)} if stuck else {}
    return [
        Item(duty, task, records.get(subject))
        for subject, task in tasks.items()
        if states.get(subject) != DutyRecord.State.DONE
    ]


def in_order(items: Iterable[Item]) -> list[Item]:
    return sorted(items, key=lambda item: (item.task.due_at, item.duty.rank, item.duty.name, item.task.subject))


@transaction.atomic
def run_task(duty_name: str, task: Task, *, now: datetime) -> DutyRecord | None:
    """Do a task unless it is done already. Returns its record, or None if another worker is at it."""
    if task.due_at > now or not try_lock(f"duty:{duty_name}:{task.subject}"):
        return None
    key = {"duty": duty_name, "subject": task.subject}
    record = DutyRecord.objects.filter(**key).first() or DutyRecord(**key)
    if record.state == DutyRecord.State.DONE:
        return record
    was_stuck = record.pk is not None
    record.title, record.due_at, record.tried_at = task.title[:300], task.due_at, now
    record.attempts += 1
    try:
        with transaction.atomic():
            record.reasons = list(DUTIES[duty_name].perform(task.subject, now) or ())
            connection.check_constraints()
    except Exception as error:
        logger.exception("%s failed", task.title)
        record.state, record.reasons = DutyRecord.State.FAILED, [f"{type(error).__name__}: {error}"[:1000]]
        record.retry_at = now + timedelta(minutes=min(record.attempts, FAILED_RETRY_MOST_MINUTES))
    else:
        record.state = DutyRecord.State.HELD if record.reasons else DutyRecord.State.DONE
        record.retry_at = now + HELD_RETRY if record.reasons else None
    record.save()
    if record.state == DutyRecord.State.DONE and not DUTIES[duty_name].comes_in_thousands:
        # This work may have made other work due, or be what a held task was waiting for.
        wake(retry_held=was_stuck)
    return record


def wake(*, retry_held: bool = False) -> None:
    """Have the scheduler look again when this transaction commits. Call it after a write that makes work due."""
    with connection.cursor() as cursor:
        if retry_held:
            # A locked record belongs to a task that is running now; waiting for it could deadlock.
            cursor.execute(
                "UPDATE core_dutyrecord SET retry_at = NULL WHERE id IN (SELECT id FROM core_dutyrecord "
                "WHERE state = 'held' AND retry_at IS NOT NULL FOR UPDATE SKIP LOCKED)"
            )
        cursor.execute(f"NOTIFY {WAKE_CHANNEL}")

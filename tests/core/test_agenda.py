import threading
from datetime import date, timedelta

import pytest
from django.db import connection

from core import agenda
from core.agenda import Duty, Task
from core.models import DutyRecord, Holiday
from tests.support.market import SECOND, START

TASK = Task("one", START, "Add a holiday")


@pytest.fixture
def duty(monkeypatch):
    """Call it with what the only duty does after it has written a row."""

    def install(then=lambda: None):
        def perform(subject, now):
            Holiday.objects.create(date=date(2026, 1, 1) + timedelta(Holiday.objects.count()), name=subject)
            return then()

        monkeypatch.setattr(agenda, "DUTIES", {"test": Duty("test", lambda until: [TASK], perform)})

    return install


def test_a_task_is_due_at_its_own_instant_and_not_before(db, duty):
    duty()

    assert agenda.pending(START - SECOND) == []
    assert agenda.run_task("test", TASK, now=START - SECOND) is None
    assert [item.task for item in agenda.pending(START)] == [TASK]


def test_a_task_that_is_run_twice_works_once(db, duty):
    duty()

    agenda.run_task("test", TASK, now=START)
    agenda.run_task("test", TASK, now=START)

    assert Holiday.objects.count() == 1
    assert agenda.pending(START) == []


def test_a_failed_task_keeps_nothing_and_is_tried_again_later(db, duty):
    duty(then=lambda: 1 / 0)

    record = agenda.run_task("test", TASK, now=START)

    assert (record.state, record.reasons) == ("failed", ["ZeroDivisionError: division by zero"])
    assert not Holiday.objects.exists()
    (item,) = agenda.pending(START)
    assert not item.is_ready(START)
    assert item.is_ready(START + timedelta(minutes=1))


def test_a_held_task_keeps_its_work_and_wakes_when_data_arrives(db, duty):
    duty(then=lambda: ["No reading."])

    agenda.run_task("test", TASK, now=START)

    assert Holiday.objects.count() == 1
    assert not agenda.pending(START)[0].is_ready(START)
    agenda.wake(retry_held=True)
    assert agenda.pending(START)[0].is_ready(START)


def test_a_second_worker_leaves_a_running_task_alone(transactional_db, duty):
    seen_by_second = []

    def second_worker():
        seen_by_second.append(agenda.run_task("test", TASK, now=START))
        connection.close()

    def meanwhile():
        thread = threading.Thread(target=second_worker)
        thread.start()
        thread.join()

    duty(then=meanwhile)

    agenda.run_task("test", TASK, now=START)

    assert seen_by_second == [None]
    assert Holiday.objects.count() == 1
    assert DutyRecord.objects.get().attempts == 1

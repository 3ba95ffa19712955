from datetime import timedelta

import pytest

from core import agenda
from core.outbox import queue_mail
from operations import health, pulse
from operations.scheduler import RECHECK, dispatch
from tests.support.market import CUT_OFF, START, run_duties

QUEUES = ("auction", "default", "mail", "long", "print")
EVERYBODY = [pulse.SCHEDULER, *map(pulse.worker_of, QUEUES)]


def ask(client):
    health._count_overdue.cache_clear()
    response = client.get("/health/")
    return response.status_code, response.json()


def test_all_is_well_until_a_duty_is_overdue_and_again_once_it_is_done(client, valkey, bulletin, set_clock):
    pulse.beat(EVERYBODY)
    set_clock(CUT_OFF + timedelta(minutes=1))
    well = {
        "status": "ok",
        "database": "ok",
        "queue": "ok",
        "workers": dict.fromkeys(QUEUES, "ok"),
        "scheduler": "ok",
        "duties": "ok",
        "overdue_duties": 0,
    }
    assert ask(client) == (200, well)

    set_clock(late := CUT_OFF + timedelta(minutes=5))
    assert ask(client) == (503, well | {"status": "failing", "duties": "overdue", "overdue_duties": 1})

    run_duties(late)
    pulse.beat(EVERYBODY)
    assert ask(client) == (200, well)


def test_a_failed_duty_is_overdue_but_a_held_one_and_waiting_mail_are_not(client, db, settings, monkeypatch):
    settings.SENDS_MAIL = True
    queue_mail(recipients=["bidder@example.test"], subject="Receipt", body="", now=START)
    task = agenda.Task("one", START, "A task")
    for name, perform in {"broken": lambda *_: 1 / 0, "held": lambda *_: ["No reading."]}.items():
        monkeypatch.setitem(agenda.DUTIES, name, agenda.Duty(name, lambda until: [task], perform))
        agenda.run_task(name, task, now=START)

    assert ask(client)[1]["overdue_duties"] == 1


def test_asking_again_costs_one_query(client, db, django_assert_num_queries, monkeypatch):
    monkeypatch.setattr(health, "COUNT_KEPT_SECONDS", 10**12)
    ask(client)

    with django_assert_num_queries(1):
        client.get("/health/")


@pytest.mark.parametrize(
    ("silent", "words"), [(pulse.SCHEDULER, "the scheduler"), ("worker:auction", "the worker of the auction queue")]
)
def test_a_silent_process_fails_the_route_and_is_named_on_today(client, valkey, officer, silent, words):
    pulse.beat(set(EVERYBODY) - {silent})
    assert ask(client)[0] == 503
    assert 0 < max(map(valkey.ttl, valkey.keys())) <= pulse.SILENT_AFTER_SECONDS

    client.force_login(officer)
    assert f"No sign of life from {words}." in client.get("/admin/").text
    pulse.beat([silent])
    assert "No sign of life" not in client.get("/admin/").text


def test_without_the_queue_the_route_and_today_still_answer(client, officer, settings, tmp_path):
    settings.REDIS_URL = f"unix://{tmp_path}/none"

    status, report = ask(client)

    assert (status, report["database"], report["queue"], report["scheduler"]) == (503, "ok", "down", "unknown")
    assert client.get("/health/?only=database").json() == {"status": "ok", "database": "ok"}
    client.force_login(officer)
    assert "The queue (Redis) is not answering." in client.get("/admin/").text


def test_the_scheduler_looks_again_within_seconds_only_while_work_is_waiting(valkey, bulletin):
    run_duties(START)
    assert dispatch(START, recheck_after=RECHECK) == START + timedelta(minutes=1)
    assert dispatch(CUT_OFF, recheck_after=RECHECK) == CUT_OFF + RECHECK

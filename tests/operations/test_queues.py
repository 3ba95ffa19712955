"""What keeps one kind of job from holding up another."""

import shlex
from concurrent.futures import ThreadPoolExecutor

import django_rq
import pytest
from django.conf import settings
from django.db import connection, transaction

from accounts.notices import notify
from bidding.models import Outcome
from core import agenda
from core.locks import lock
from core.models import DutyRecord
from operations import scheduler
from operations.stack import StackError, site
from tests.support import market
from tests.support.market import CUT_OFF, START


def queues_served(commands):
    return [[word for word in words if word in settings.RQ_QUEUES] for words in commands if "worker" in words]


def test_serve_and_the_units_give_every_queue_a_worker_and_keep_long_jobs_apart(monkeypatch):
    monkeypatch.delenv("TUOS_WORKERS", raising=False)
    programs = site.background_programs(site.count_of_long_workers())
    folder = settings.BASE_DIR / "deploy/systemd"
    wanted = [each for line in (folder / "tuos.target").read_text().split("Wants=")[1:] for each in line.split()]
    units = [folder / name.replace("@1", "@").replace("@2", "@") for name in wanted if name.endswith(".service")]
    commands = [shlex.split(unit.read_text().partition("ExecStart=")[2].splitlines()[0]) for unit in units]

    expected = [["auction"], ["default", "mail"], ["long", "print"], ["long", "print"]]
    assert queues_served(each.argv for each in programs) == queues_served(commands) == expected
    assert {name for names in expected for name in names} == set(settings.RQ_QUEUES)
    assert {duty.queue for duty in agenda.DUTIES.values()} == set(settings.RQ_QUEUES)
    assert [name for name, duty in agenda.DUTIES.items() if duty.queue == "auction"] == ["auction"]
    slow = ("load_upload", "flow_back", "audit", "nightly_audit", "settlement_step", "projection", "print_statement")
    assert {agenda.DUTIES[name].queue for name in slow} == {"long", "print"}


@pytest.mark.parametrize("text", ["0", "two", "-1", "1000"])
def test_a_senseless_number_of_workers_is_refused(monkeypatch, text):
    monkeypatch.setenv("TUOS_WORKERS", text)

    with pytest.raises(StackError, match="TUOS_WORKERS"):
        site.count_of_long_workers()


def test_tasks_that_come_in_thousands_are_listed_once_and_only_the_last_wakes_the_scheduler(db, valkey, monkeypatch):
    searches, wakes, queue = [], [], django_rq.get_queue("print")

    def find(until):
        searches.append(until)
        return [agenda.Task(str(number), START, "Print") for number in range(3)]

    monkeypatch.setattr(agenda, "DUTIES", {"many": agenda.Duty("many", find, lambda *_: None, queue="print")})
    monkeypatch.setattr(agenda, "wake", lambda **_: wakes.append(queue.count))
    monkeypatch.setattr(scheduler, "close_old_connections", lambda: None)

    scheduler.dispatch(START)
    for _ in range(3):
        scheduler.dispatch(START)
        scheduler.perform(*queue.fetch_job(queue.pop_job_id()).args)

    assert (len(searches), wakes) == (1, [0])
    assert DutyRecord.objects.filter(state="done").count() == 3


def test_the_auction_clears_while_a_billing_job_holds_every_lock_that_billing_takes(transactional_db, bulletin, bidder):
    market.bid(bidder)

    def clear():
        try:
            with connection.cursor() as cursor:
                cursor.execute("SET lock_timeout = '5s'")
            (item,) = agenda.pending_of(agenda.DUTIES["auction"], CUT_OFF)
            return agenda.run_task("auction", item.task, now=CUT_OFF).reasons
        finally:
            connection.close()

    with transaction.atomic(), ThreadPoolExecutor(1) as other_worker:
        market.pay(bidder, 100_000)  # the ledger's lock, and the receipts' counter
        notify(bidder, kind="default", subject="A notice", body="", legal=True, now=START)
        bidder.save()  # as a change of its standing does
        for name in ("eodps:billing", "runs:IMEM", "runs:WESM", "ledger:IMEM", "ledger:WESM", "table:readings"):
            lock(name)

        assert other_worker.submit(clear).result() == []

    assert Outcome.objects.get().day_ahead_price

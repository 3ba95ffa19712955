from datetime import timedelta

import django_rq
from django.core.management import call_command

from bidding.models import Auction
from core import agenda
from operations.scheduler import dispatch
from tests.support.market import CUT_OFF, SECOND


def queued_auctions():
    return [job.args[1] for job in django_rq.get_queue("auction").jobs]


def test_the_scheduler_wakes_at_the_cut_off_itself(transactional_db, valkey, bulletin):
    assert dispatch(CUT_OFF - 20 * SECOND) == CUT_OFF
    assert queued_auctions() == []


def test_a_task_is_queued_once_and_again_if_redis_loses_it(transactional_db, valkey, bulletin):
    dispatch(CUT_OFF)
    dispatch(CUT_OFF + SECOND)
    assert queued_auctions() == ["2026-06-03"]

    valkey.flushdb()
    dispatch(CUT_OFF + 2 * SECOND)

    assert queued_auctions() == ["2026-06-03"]


def test_an_auction_missed_in_a_days_downtime_is_cleared_by_the_worker(transactional_db, valkey, bulletin, set_clock):
    set_clock(CUT_OFF + timedelta(days=1))

    dispatch(CUT_OFF + timedelta(days=1))
    call_command("worker", "auction", "--burst")

    assert Auction.objects.get().delivery_date == bulletin.delivery_date


def test_a_duty_that_cannot_list_its_tasks_does_not_stop_the_auction(
    transactional_db, valkey, bulletin, monkeypatch, caplog
):
    broken = agenda.Duty("broken", lambda until: 1 / 0, lambda subject, now: None)
    monkeypatch.setattr(agenda, "DUTIES", {"broken": broken} | agenda.DUTIES)

    dispatch(CUT_OFF)

    assert queued_auctions() == ["2026-06-03"]
    assert "broken could not list" in caplog.text

from datetime import time, timedelta

import pytest

from accounts.models import Notice
from bidding.fax import hooks, services
from bidding.fax.models import ClockCheck, Outage
from bidding.fax.rules import describe_drift, drift_seconds
from core.errors import RefusedError
from tests.support.market import SECOND, moment

HOUR = timedelta(hours=1)
NOON = moment("2026-06-01 12:00")


def declare(officer, started_at, ended_at=None):
    return services.declare_outage(
        started_at=started_at, ended_at=ended_at, cause="Cut", fax_number="0", by=officer, now=NOON
    )


def test_an_outage_is_declared_ended_and_closed_and_only_bidders_are_told(
    client, set_clock, officer, trader, utility, embedded
):
    set_clock(NOON)
    client.force_login(officer)
    declared = {"started_at": "2026-06-01T11:00", "cause": "A cable is cut.", "fax_number": "(02) 0000 0000"}

    url = client.post("/admin/fax/outages/new/", declared).url

    assert {each.participant for each in Notice.objects.filter(body__contains="(02) 0000 0000")} == {
        trader.participant,
        embedded,
    }
    client.force_login(trader)
    assert "(02) 0000 0000" in client.get("/").text
    client.force_login(officer)
    assert "cannot end before" in client.post(url, {"action": "end", "end-ended_at": "2026-06-01T10:00"}).text
    client.post(url, {"action": "end", "end-ended_at": "2026-06-01T11:30"})
    assert Notice.objects.filter(subject="Online bidding is available again").count() == 2
    assert [to_do.due_at for to_do in hooks.open_outages(NOON + 24 * HOUR)] == [moment("2026-06-01 23:59:59.999999")]

    client.post(url, {"action": "close"})

    assert Outage.objects.get().state == "closed"
    assert list(hooks.open_outages(NOON)) == []


def test_outages_neither_overlap_nor_lie_in_the_future(officer):
    declare(officer, NOON - 3 * HOUR, NOON - 2 * HOUR)
    for times, cause in (
        ((NOON - 2 * HOUR,), "overlaps"),
        ((NOON - 4 * HOUR, NOON - 3 * HOUR), "overlaps"),
        ((NOON + SECOND,), "future"),
        ((NOON, NOON + SECOND), "future"),
    ):
        with pytest.raises(RefusedError, match=cause):
            declare(officer, *times)

    declare(officer, NOON - 2 * HOUR + SECOND)
    declare(officer, NOON - 4 * HOUR, NOON - 3 * HOUR - SECOND)

    assert Outage.objects.count() == 3


@pytest.mark.parametrize(
    ("fax_time", "server", "drift"),
    [
        (time(7), "07:00:00.9", "in step"),
        (time(7, 2, 5), "07:00", "2 min 5 s fast"),
        (time(6, 59, 30), "07:00", "30 s slow"),
        (time(23, 59), "00:01", "2 min slow"),
    ],
)
def test_drift_is_the_fax_machines_lead_over_the_server(fax_time, server, drift):
    assert describe_drift(drift_seconds(fax_time=fax_time, server_at=moment(f"2026-06-01 {server}"))) == drift


def test_a_clock_more_than_a_minute_out_stays_a_to_do_until_it_is_set(bidder, officer):
    services.log_clock_check(fax_time=time(12, 1, 1), by=officer, now=NOON)
    assert [to_do.title for to_do in hooks.clock_check(NOON)] == ["Set the fax machine's clock: it is 1 min 1 s fast"]

    services.log_clock_check(fax_time=time(13, 1), by=officer, now=NOON + HOUR)

    assert list(hooks.clock_check(NOON + HOUR)) == []


def test_the_clock_check_is_a_to_do_each_day_until_it_is_logged(client, set_clock, bidder, officer):
    assert [to_do.due_at for to_do in hooks.clock_check(NOON)] == [moment("2026-06-01 07:00")]
    set_clock(NOON)
    client.force_login(officer)

    page = client.post("/admin/fax/", {"fax_time": "12:00:30"}, follow=True)

    assert "Logged today" in page.text
    assert ClockCheck.objects.get().drift in client.get("/admin/fax/?show=checks").text
    assert list(hooks.clock_check(moment("2026-06-01 23:59:59"))) == []
    assert [to_do.due_at for to_do in hooks.clock_check(moment("2026-06-02 00:00"))] == [moment("2026-06-02 07:00")]

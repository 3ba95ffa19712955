from datetime import timedelta

from core import agenda
from core.approval import request_approval
from core.hours import at
from tests.support.market import CUT_OFF, DELIVERY, START, bid, load_baseline, run_duties


def today(client, user):
    client.force_login(user)
    return client.get("/admin/")


def test_today_says_what_is_due_and_when_the_scheduler_has_stalled(client, officer, bulletin, set_clock):
    set_clock(CUT_OFF - timedelta(hours=1))
    before = today(client, officer).text
    set_clock(CUT_OFF + timedelta(minutes=5))
    after = today(client, officer).text

    assert "Auction for 3 Jun 2026" in before
    assert "Duties are overdue" not in before
    assert "Duties are overdue" in after


def test_today_says_what_is_held_and_why(client, officer, bulletin, bidder, set_clock):
    load_baseline(bidder)
    bid(bidder)
    run_duties(at(DELIVERY, 32))
    set_clock(at(DELIVERY, 32))

    assert "Example Steel (STEEL): no reading for hours 1–24 of 3 Jun 2026." in today(client, officer).text


def test_today_says_what_failed(client, officer, set_clock, monkeypatch):
    task = agenda.Task("one", START, "A broken task")
    monkeypatch.setitem(agenda.DUTIES, "broken", agenda.Duty("broken", lambda until: [task], lambda *_: 1 / 0))
    agenda.run_task("broken", task, now=START)
    set_clock(START)

    page = today(client, officer).text

    assert "A broken task" in page
    assert "division by zero" in page


def test_what_i_prepared_waits_for_others_and_not_for_me(client, officer, second_officer):
    matter = request_approval(kind="setting", area="setup", title="A change", payload={}, by=officer, now=START)

    assert today(client, officer).context["to_approve"] == []
    assert today(client, second_officer).context["to_approve"] == [matter]


def test_a_participant_is_kept_out_of_the_admin(client, trader):
    client.force_login(trader)

    assert client.get("/admin/", follow=True).status_code == 403

"""Staff take a period through its timetable."""

from decimal import Decimal

import pytest
from django.db import IntegrityError, connections, transaction
from django.urls import reverse

from accounts.models import Role
from core import agenda, approval
from core.deadlines import staff_to_dos
from core.errors import RefusedError
from core.hours import Period
from ledger.models import Account
from settlement.imem.calculator import ImemCalculator
from settlement.models import Document
from settlement.runs.models import Job, MarketPeriod, Run
from settlement.runs.progress import Progress, Reporter, under_way
from settlement.runs.review import Review
from settlement.runs.selectors import members
from settlement.runs.services import issuing, jobs, periods
from settlement.runs.services.preparing import prepare_run
from tests.support.imem import JUNE, MAY, make_member, play, set_rate, small_market
from tests.support.market import make_user, moment
from tests.support.runs import correct

NOW = moment("2026-06-04 09:00")


@pytest.fixture
def may(db, set_clock, client, officer):
    """The quantities are published, and the preliminary run may be prepared."""
    small_market()
    market_period = MarketPeriod.objects.get()
    periods.publish(market_period, by=officer, now=moment("2026-05-30 09:00"))
    market_period.refresh_from_db()
    set_clock(NOW)
    client.force_login(officer)
    return market_period


def work(now=NOW):
    """Do the queued jobs, as a worker would."""
    tasks = agenda.DUTIES[jobs.DUTY].find(now)
    return [agenda.run_task(jobs.DUTY, task, now=max(now, task.due_at)).state for task in list(tasks)]


def page_of(row):
    return reverse("admin:run" if isinstance(row, Run) else "admin:market_period", args=[row.pk])


def to_dos(now=NOW):
    return {
        each.title: each.due_at.day for each in staff_to_dos(now) if " run of " in each.title or "issue" in each.title
    }


def test_one_officer_prepares_and_another_issues_and_neither_waits_for_the_work(may, client, officer, second_officer):
    assert to_dos() == {"Prepare the preliminary run of IMEM, May 2026": 7}
    jobs.ask_to_prepare(may, kind="preliminary", by=officer, now=NOW)
    jobs.ask_to_prepare(may, kind="preliminary", by=officer, now=NOW)
    assert not Run.objects.exists()
    assert "Waiting for a worker" in client.get(page_of(may)).text
    assert work() == ["done"]
    assert client.get(page_of(may), {"part": "progress"})["HX-Refresh"]
    run = Run.objects.get()
    assert to_dos() == {"Review and issue the preliminary statements of IMEM, May 2026": 7}

    assert "no longer open to you" in client.post(page_of(run), {"action": "issue"}, follow=True).text
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(run.approval, by=officer, now=NOW)
    client.force_login(second_officer)
    assert "Issuing the preliminary statements" in client.post(page_of(run), {"action": "issue"}, follow=True).text
    assert not Document.objects.exists()
    with pytest.raises(RefusedError, match="are issued"):
        jobs.ask_to_prepare(may, kind="preliminary", by=officer, now=NOW)
    assert work() == ["done"]

    assert Document.objects.count() == 3
    assert "Corrections may come until 10 Jun 2026" in client.get(page_of(may)).text


def test_an_issue_that_fails_midway_leaves_nothing_and_is_tried_again(may, client, officer, monkeypatch):
    approval.approve(prepare_run(may, "preliminary", by=None, now=NOW).approval, by=officer, now=NOW)
    with monkeypatch.context() as broken:
        broken.setattr(issuing, "STATEMENTS_AT_ONCE", 1)
        broken.setattr(issuing, "notify_many", lambda notices, now: 1 / (Document.objects.count() - 2))
        assert work() == ["failed"]
    assert not Document.objects.exists()
    assert "The last try failed" in client.get(page_of(may)).text

    assert work() == ["done"]
    assert sorted(Document.objects.values_list("number", flat=True)) == [f"IMEM-PS-2026-00000{n}" for n in (1, 2, 3)]


def test_progress_shows_on_other_connections_while_the_work_lasts(db, monkeypatch):
    Reporter(7, "preliminary", "prepare")("Re-running corrected periods", 1, 4)
    other = connections.create_connection("default")
    monkeypatch.setattr("core.progress.connection", other)
    try:
        assert under_way(7) == [Progress("preliminary", "prepare", 25, "Re-running corrected periods")]
        assert under_way(8) == []
    finally:
        other.close()


def test_a_rejected_run_is_a_to_do_until_it_is_prepared_again(may, client):
    run = prepare_run(may, "preliminary", by=None, now=NOW)

    client.post(page_of(run), {"action": "reject", "reject-note": "DUA's meter looks <low>."})

    assert to_dos() == {"Prepare a new preliminary run of IMEM, May 2026": 7}
    assert "meter looks &lt;low&gt;" in client.get(page_of(may)).text
    client.post(page_of(may), {"action": "prepare_preliminary"})
    work()
    assert list(may.runs.order_by("id").values_list("state", flat=True)) == ["dropped", "prepared"]


def test_a_run_that_does_not_add_up_cannot_be_issued(may, client, monkeypatch):
    def keep_too_little(self, period, basis, calculation, *, adjusted):
        calculation.retained[Account.FEES] = Decimal("43199.99")

    monkeypatch.setattr(ImemCalculator, "close", keep_too_little)
    run = prepare_run(may, "preliminary", by=None, now=NOW)

    assert run.approval is None
    assert "out by ₱0.01, so it cannot be issued" in client.post(page_of(run), {"action": "issue"}, follow=True).text
    assert not Job.objects.exists()
    with pytest.raises(IntegrityError, match="issued_runs_add_up"), transaction.atomic():
        issuing.issue_run(run, by=None, now=NOW)


def test_the_period_says_what_is_missing_and_from_whom_until_the_member_is_settled_from_later(may, client):
    newcomer = make_member("NEW")
    correct(newcomer, -1, day="2026-04-26", received="2026-06-01")
    correct(newcomer, -2, day="2026-04-26", received="2026-06-02")
    missing = "Example New (NEW): no quantity for hours 2–24 of 26 Apr 2026"

    assert missing in client.get(page_of(may), {"part": "gaps"}).text
    client.post(page_of(may), {"action": "prepare_preliminary"})
    assert work() == ["done"]
    assert missing in client.get(page_of(may)).text

    url = reverse("admin:membership", args=[newcomer.pk, "IMEM"])
    assert "is before the first" in client.post(url, {"IMEM-from_period": "2026-06", "IMEM-to_period": "2026-05"}).text
    assert "not a billing period" in client.post(url, {"IMEM-from_period": "June"}).text
    saved = client.post(url, {"IMEM-from_period": "2026-06", "IMEM-to_period": "2026-07"}, follow=True)
    assert "IMEM: from June 2026 to July 2026" in saved.text
    assert [newcomer in members("IMEM", Period(2026, month)) for month in (5, 6, 7, 8)] == [False, True, True, False]
    assert "No quantity or price is missing" in client.get(page_of(may), {"part": "gaps"}).text


def test_a_run_names_its_inputs_and_gives_the_same_result_after_they_are_corrected(may, client):
    gen = members("IMEM", MAY).get(code="GEN")
    replaced, used = correct(gen, 8, received="2026-06-01"), correct(gen, 4, received="2026-06-02")
    run = prepare_run(may, "preliminary", by=None, now=NOW)
    assert "does not use" not in client.get(page_of(run), {"part": "newer"}).text
    later = correct(gen, 9, received="2026-06-04 09:00")
    set_rate("imem_fee_php_per_mwh", 99)

    client.post(page_of(run), {"action": "repeat"})
    work()

    text = client.get(page_of(run)).text
    assert "with the same result" in text
    assert [reverse("admin:upload", args=[each.pk]) in text for each in (replaced, used, later)] == [False, True, False]
    assert "₱10.00 per MWh" in text
    assert "not the manual" in text
    assert "does not use" in client.get(page_of(run), {"part": "newer"}).text


def test_a_repeat_names_whose_result_differs(may, client, officer, monkeypatch):
    run = prepare_run(may, "preliminary", by=None, now=NOW)
    monkeypatch.setattr("settlement.imem.rules.method.TradedDay.market_fee", Decimal(0))

    jobs.ask_to_repeat(run, by=officer, now=NOW)
    work()

    text = client.get(page_of(run)).text
    assert "with a different result" in text
    assert "Example Dua (DUA): stored" in text


def test_a_final_is_set_against_its_preliminary_and_the_period_before_with_the_largest_change_first(db):
    _, _, dub = small_market([MAY, JUNE])
    correct(dub, -31, day="2026-06-01", received="2026-07-09")
    play("2026-07-15 12:00")
    review = Review(Run.objects.latest("id"))

    assert [row.participant.code for row in review.rows(against="previous")] == ["GEN", "DUB", "DUA"]
    assert [row.participant.code for row in review.rows(against="preliminary")] == ["DUB", "DUA", "GEN"]
    [gen] = review.rows(against="previous", words="gen")
    assert gen.earlier == {"preliminary": (2_209_680, 0), "previous": (2_138_400, 71_280)}


def test_an_auditor_only_reads_and_a_participant_sees_no_staff_page(may, client):
    run = prepare_run(may, "preliminary", by=None, now=NOW)
    result = run.results.first()
    urls = [reverse("admin:market_periods"), page_of(may), page_of(run)]
    urls += [reverse(name, args=[result.pk]) for name in ("admin:run_result", "admin:run_result_changes")]

    client.force_login(make_user("auditor", Role.AUDITOR))
    assert {client.get(url).status_code for url in urls} == {200}
    assert client.post(page_of(run), {"action": "issue"}).status_code == 403
    client.force_login(make_user("du", participant=result.participant))
    assert 200 not in {client.get(url).status_code for url in urls}

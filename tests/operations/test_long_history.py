"""The short cuts that keep searches quick find what the long way finds."""

from datetime import timedelta

import pytest
from django.urls import reverse

from core import agenda, bookmarks, deadlines
from core.hours import DAY, at
from core.models import Bookmark, DutyRecord
from metering.models import Revision
from operations import surveying
from settlement.eodps.selectors.unbilled import unbilled_awards
from tests.support import market
from tests.support.market import DELIVERY, START

MINUTE = timedelta(minutes=1)


def test_a_bookmark_loses_no_unfinished_row_before_it_or_after_it(db, settings):
    settings.DISPOSABLE_DATA = False
    skipped, done, recent = (revise(START + days * DAY) for days in (0, 1, 3))
    now = START + 3 * DAY + MINUTE
    perform("eodps_recheck", now, only=done)

    perform("move_bookmarks", now)
    later = revise(now)

    mark = Bookmark.objects.get(name="unchecked revisions")
    assert (mark.through_id, mark.unfinished_ids) == (done.pk, [skipped.pk])
    assert subjects("eodps_recheck", now) == {str(each.pk) for each in (skipped, recent, later)}
    perform("eodps_recheck", now, only=skipped)
    bookmarks.move_all(now=now + 2 * DAY)
    assert Bookmark.objects.get(pk=mark.pk).unfinished_ids.count(skipped.pk) == 0
    assert subjects("eodps_recheck", now) == {str(recent.pk), str(later.pk)}


def test_an_award_is_unbilled_until_the_moment_of_its_bill(awarded):
    billed_at = at(DELIVERY, 32)
    market.run_duties(billed_at)
    assert unbilled_awards().count() == 1  # held for its readings

    market.load_readings(awarded, {10: 3500}, now=billed_at)
    market.run_duties(billed_at + 10 * MINUTE)

    issued_at = awarded.documents.get(kind="daily").issued_at
    assert unbilled_awards(as_of=issued_at - timedelta.resolution).count() == 1
    assert (unbilled_awards(as_of=issued_at).count(), unbilled_awards().count()) == (0, 0)


def test_a_large_markets_today_shows_the_last_survey_and_checks_again_when_asked(
    awarded, client, officer, set_clock, monkeypatch
):
    now, to_do = at(DELIVERY, 31), "Check the meter data of"
    assert subjects("survey", now) == set()
    monkeypatch.setattr(surveying, "SMALL_MARKET", 0)
    for moment in (now - 5 * MINUTE, now):
        perform("survey", moment)
    assert DutyRecord.objects.filter(duty="survey").count() == 1
    assert deadlines.staff_to_dos(now, survey=deadlines.recent_survey(now)) == deadlines.staff_to_dos(now)

    market.load_readings(awarded, {10: 3500}, now=now)
    set_clock(now + MINUTE)
    client.force_login(officer)

    assert all(words in client.get(reverse("admin:index")).text for words in (to_do, "Check again now"))
    assert to_do not in client.get(reverse("admin:index"), {"fresh": "1"}).text
    assert deadlines.recent_survey(now + 61 * MINUTE) is None


@pytest.fixture
def awarded(bidder, bulletin):
    market.load_tariff(bidder.grid)
    market.load_baseline(bidder)
    market.load_prices(bidder.grid)
    market.bid(bidder)
    market.run_duties(at(DELIVERY))
    return bidder


def revise(moment):
    return Revision.objects.create(first_date=DELIVERY, last_date=DELIVERY, cause="new readings", at=moment)


def subjects(duty_name, now):
    return {item.task.subject for item in agenda.pending_of(agenda.DUTIES[duty_name], now)}


def perform(duty_name, now, *, only=None):
    for item in agenda.pending_of(agenda.DUTIES[duty_name], now):
        if only is None or item.task.subject == str(only.pk):
            assert agenda.run_task(duty_name, item.task, now=now).state == "done"

from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from accounts.models import Role
from core import approval, calendar, dated
from core.errors import RefusedError
from core.models import Approval, Holiday
from core.sheets import BadFile
from tests.support.market import START, load_rows, make_user

JUNE = date(2026, 6, 20)


@pytest.fixture
def proposal(client, officer):
    client.force_login(officer)
    client.post("/admin/settings/", {"name": "auction_when_full", "from_date": JUNE, "value": "Skip"})
    return Approval.objects.get()


def test_a_setting_counts_from_its_date_once_a_second_officer_approves(client, proposal, second_officer):
    assert dated.value_on("auction_when_full", JUNE) == "stop"

    client.force_login(second_officer)
    client.post(f"/admin/approvals/{proposal.pk}/", {"action": "approve"})

    assert dated.value_on("auction_when_full", date(2026, 6, 19)) == "stop"
    assert dated.value_on("auction_when_full", JUNE) == "skip"


def test_whoever_prepared_a_change_cannot_approve_it(client, proposal, officer):
    client.post(f"/admin/approvals/{proposal.pk}/", {"action": "approve"})

    assert Approval.objects.get().state == "waiting"
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(proposal, by=officer, now=START)
    with pytest.raises(DatabaseError, match="two_officers"), transaction.atomic():
        Approval.objects.update(state="approved", decided_by=officer)


def test_an_auditor_cannot_approve(proposal):
    with pytest.raises(RefusedError, match="does not cover"):
        approval.approve(proposal, by=make_user("auditor", Role.AUDITOR), now=START)


def test_a_change_is_decided_once(proposal, second_officer):
    approval.reject(proposal, by=second_officer, now=START, note="Not this month")

    with pytest.raises(RefusedError, match="already rejected"):
        approval.approve(proposal, by=second_officer, now=START)
    assert dated.value_on("auction_when_full", JUNE) == "stop"


def test_a_value_that_the_setting_cannot_take_is_named(client, officer):
    client.force_login(officer)

    response = client.post("/admin/settings/", {"name": "eodps_penalty_pct", "from_date": JUNE, "value": "twelve"})

    assert "twelve" in response.context["form"].errors["value"][0]
    assert not Approval.objects.exists()


def test_a_rate_with_no_value_and_no_default_is_unknown_and_not_zero(db):
    load_rows("settings", "name,from,value", [("eodps_penalty_pct", JUNE, "12%")])

    assert dated.value_on("eodps_penalty_pct", date(2026, 6, 19)) is None
    assert dated.value_on("eodps_penalty_pct", JUNE) == Decimal(12)


def test_a_bad_settings_file_names_its_row_and_loads_nothing(db):
    rows = [("eodps_penalty_pct", JUNE, "12"), ("auction_when_full", JUNE, "maybe")]

    with pytest.raises(BadFile, match="Row 3, value: 'maybe' is not stop or skip"):
        load_rows("settings", "name,from,value", rows)
    assert dated.value_on("eodps_penalty_pct", JUNE) is None


def test_a_deleted_built_in_holiday_stays_deleted(db):
    independence_day = date(2026, 6, 12)
    assert calendar.holidays_between(independence_day, independence_day) == {independence_day}

    calendar.seed_year(2026)
    Holiday.objects.get(date=independence_day).delete()
    calendar.seed_year(2026)

    assert calendar.holidays_between(independence_day, independence_day) == set()


def test_a_holidays_file_replaces_the_built_in_calendar_of_its_own_years(db):
    calendar.seed_year(2026)

    load_rows("holidays", "date,name", [(JUNE, "Example Day")])

    assert calendar.holidays_between(date(2026, 1, 1), date(2027, 1, 1)) == {JUNE, date(2027, 1, 1)}

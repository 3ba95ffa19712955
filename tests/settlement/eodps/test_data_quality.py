"""What staff see before the 08:00 billing, estimates, and the customer's own Metering page."""

import csv
import io

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from core import approval
from core.errors import RefusedError
from core.hours import DAY, HOURS, at
from core.models import Approval
from metering.models import Reading
from settlement.eodps.hooks.metering import readings_to_check
from settlement.eodps.metered.bills import interim_bills
from settlement.eodps.metered.hours import proposed_estimates
from tests.support import market
from tests.support.market import DELIVERY

MORNING, BILLING = at(DELIVERY, 31), at(DELIVERY, 32)


@pytest.fixture
def staff(client, set_clock, officer, bidder, bulletin):
    """At 07:00, when the bidder's award of 3,000 kW in yesterday's hour 10 lacks only its readings."""
    market.load_tariff(bidder.grid)
    market.load_baseline(bidder, 500)
    market.pay(bidder, 100_000)
    market.bid(bidder)
    market.load_prices(bidder.grid)
    market.run_duties(MORNING)
    set_clock(MORNING)
    client.force_login(officer)
    return client


def read(kwh_by_hour, *, without=(), meter="official", now=MORNING):
    rows = [("STEEL", DELIVERY, hour, kwh_by_hour.get(hour, 500), meter) for hour in HOURS if hour not in without]
    market.load_rows("readings", "participant,date,hour,kwh,meter", rows, now=now)


def details(now=MORNING):
    return [each.detail for each in readings_to_check(now)]


def estimate(staff, bidder, **cells):
    url = reverse("admin:estimate_readings", args=[bidder.pk])
    return staff.post(url, {"reason": "The modem failed", **cells}, follow=True)


def test_a_gap_is_a_to_do_before_billing_until_its_readings_come(staff):
    read({}, without=[10])
    market.load_rows("readings", "participant,interval_end,kwh", [("STEEL", "2026-06-03 09:15", 875)], now=MORNING)

    [to_do] = readings_to_check(MORNING)
    assert (to_do.detail, to_do.due_at) == ("Example Steel: gap", BILLING)
    assert "lacks 09:15–10:00" in staff.get(to_do.url).text
    assert details(MORNING + 30 * DAY) == ["Example Steel: gap"]
    read({10: 3500})
    assert details() == []


def test_doubts_stay_until_reviewed_and_a_new_one_opens_the_day_again(staff, bidder):
    read({10: 35_000})
    read({10: 3500}, meter="check")
    assert details() == ["Example Steel: spike, meters differ"]

    url = reverse("admin:metered_day", args=[bidder.pk])
    seen = staff.get(url).context["form"].initial["findings"]
    staff.post(url, {"findings": seen, "note": "The provider confirms it"})
    assert details() == []
    read({10: 3500})
    assert details() == ["Example Steel: corrected"]
    assert "changed while you were looking" in staff.post(url, {"findings": seen, "note": "Again"}).text


def test_a_term_customers_open_days_are_one_to_do_in_a_fixed_number_of_queries(staff, rival):
    def counted():
        with CaptureQueriesContext(connection) as queries:
            return details(), len(queries)

    _, alone = counted()
    heading = "participant,from_period,to_period,monthly_kwh,php_per_kwh"
    market.load_rows("term-contracts", heading, [("CEMENT", "2026-06", "2026-06", 31_000, 5)])

    assert counted() == (["Example Cement: gap, missing input", "Example Steel: gap"], alone)


def test_an_approved_estimate_releases_an_interim_bill_and_real_data_corrects_it(
    staff, bidder, officer, second_officer
):
    read({}, without=[10])
    market.run_duties(BILLING)
    assert not bidder.documents.exists()
    assert 'value="3500"' in staff.get(reverse("admin:estimate_readings", args=[bidder.pk])).text

    estimate(staff, bidder, kwh_10="3,700")
    estimate(staff, bidder, kwh_10="3,600", kwh_11="1")
    waiting = Approval.objects.get(state="waiting")
    assert waiting.facts[1][1].startswith("3,600 kWh, typed in place of the proposed 3,500 kWh")
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(waiting, by=officer, now=BILLING)
    approval.approve(waiting, by=second_officer, now=BILLING)
    market.run_duties(BILLING)
    [bill] = interim_bills()
    assert bill.total == -15_660
    assert "approved estimate used for hour 10" in bill.remarks[0]
    assert Reading.objects.filter(meter="estimate").count() == 1

    read({10: 3500}, now=BILLING + DAY)
    market.run_duties(BILLING + DAY)
    market.approve_all(by=officer, now=BILLING + DAY)
    assert bill.memos.get().total == 660
    assert not interim_bills()


def test_an_estimate_is_not_stored_once_the_real_reading_has_come(staff, bidder, second_officer):
    assert "at least one hour" in estimate(staff, bidder).text
    estimate(staff, bidder, kwh_10="3500")
    read({10: 3500})

    with pytest.raises(RefusedError, match="not needed"):
        market.approve_all(by=second_officer, now=BILLING)


def test_a_like_day_has_the_same_award_and_kind_of_day(staff, bidder):
    tuesday, sunday = DELIVERY - DAY, DELIVERY - 3 * DAY
    market.load_readings(bidder, {10: 520, 11: 540}, days=[tuesday])
    market.load_readings(bidder, {11: 100}, days=[sunday])

    proposals = proposed_estimates(bidder, DELIVERY, now=at(DELIVERY, 11, 30))
    assert (proposals[10].kwh, proposals[11].kwh, max(proposals)) == (3500, 540, 11)


def test_a_bidder_sees_and_downloads_its_own_hours_only(staff, bidder, trader, rival):
    market.load_rows("baselines", "participant,hour,kw,self_generation_kw,from", [("STEEL", 10, 500, 3200, DELIVERY)])
    read({10: 3500}, without=[24])
    read({10: 423}, meter="generator")

    staff.force_login(trader)
    assert "2,777" in staff.get("/metering/").text
    rows = list(csv.DictReader(io.StringIO(staff.get("/metering/csv/?period=2026-06").getvalue().decode("utf-8-sig"))))
    day = {int(row["hour"]): row for row in rows if row["date"] == str(DELIVERY)}
    assert len(rows) == 31 * 24
    wanted = ("draw_kwh", "awarded_kw", "ex_post_price", "off_slot_rate", "penalty_rate")
    assert [day[10][name] for name in wanted] == ["2777", "3000", "6", "6.75", "6.6"]
    assert (day[23]["draw_kwh"], day[24]["draw_kwh"]) == ("0", "")
    assert staff.get("/metering/?date=soon").status_code == 404
    assert staff.get(reverse("admin:metered_csv", args=[bidder.pk]), follow=True).status_code == 403

    staff.force_login(market.make_user("cement", participant=rival))
    assert "2,777" not in staff.get("/metering/").text

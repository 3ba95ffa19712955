"""Typing, copying and importing what staff keep: tariffs, baselines and the register of meters."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accounts.models import MonthlyLoad, Role
from core import approval
from core.errors import RefusedError
from core.hours import DAY, HOURS, at
from core.models import Approval
from metering.models import Baseline, InstalledMeter, Revision, Tariff
from metering.selectors.rates import Tariffs
from metering.selectors.readings import Baselines
from tests.support import market
from tests.support.browser import sign_in
from tests.support.market import DELIVERY

NOW = at(DELIVERY, 33)


@pytest.fixture
def staff(client, officer, set_clock):
    set_clock(NOW)
    client.force_login(officer)
    return client


def typed_tariff(**changes):
    rates = {f"{days}_php_per_kwh_{hour}": "6.75" for days in Tariff.Days.values for hour in HOURS}
    return rates | {"from_date": DELIVERY, "authority": "Example case 1"} | changes


def grid_rate(grid, day, hour=10):
    return Tariffs([grid.pk], day, day, as_of=NOW + DAY).grid_rate(grid.pk, day, hour).value


def test_a_typed_rate_counts_from_its_date_once_a_second_officer_approves(staff, grid, officer, second_officer):
    market.load_tariff(grid)
    changes = {"mon_sat_php_per_kwh_10": "₱7.00", "mon_sat_adjustments_10": "-0.1", "mon_sat_discounts_10": "1"}
    staff.post(reverse("admin:new_tariff", args=[grid.pk]), typed_tariff(**changes))

    waiting = Approval.objects.get()
    assert waiting.facts[-1] == ["Monday to Saturday, hour 10", "₱6.75/kWh → ₱7/kWh (adjustments -0.1, discounts 1)"]
    assert grid_rate(grid, DELIVERY) == Decimal("6.75")
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(waiting, by=officer, now=NOW)

    approval.approve(waiting, by=second_officer, now=NOW)
    assert (grid_rate(grid, DELIVERY - DAY), grid_rate(grid, DELIVERY)) == (Decimal("6.75"), Decimal("6.9"))
    assert Revision.objects.filter(first_date=DELIVERY, last_date=DELIVERY + DAY).exists()
    assert "6.9000" in staff.get(reverse("admin:tariffs")).text


@pytest.mark.parametrize(
    ("cell", "error"),
    [("6.75", "already in force"), ("", "Give a number"), ("6,7x", "not a number"), ("-1", "equal to 0")],
)
def test_a_refused_tariff_says_why_and_keeps_what_was_typed(staff, grid, cell, error):
    market.load_tariff(grid)
    page = staff.post(reverse("admin:new_tariff", args=[grid.pk]), typed_tariff(sun_holiday_php_per_kwh_3=cell)).text

    assert error in page
    assert page.count('value="6.75"') >= 47
    assert not Approval.objects.exists()


def test_a_tariff_can_start_as_a_copy_of_another_grids(staff, grid):
    market.load_tariff(grid, "5.5")
    other = market.make_grid("MIN", "Mindanao", "")

    assert staff.get(reverse("admin:new_tariff", args=[other.pk]), {"grid": grid.pk}).text.count('value="5.5"') == 48


def test_importing_the_same_tariffs_and_baselines_again_adds_nothing(bidder):
    for _ in range(2):
        market.load_tariff(bidder.grid)
        market.load_baseline(bidder, 500)

    assert (Tariff.objects.count(), Baseline.objects.count(), Revision.objects.count()) == (48, 24, 2)


def file_baseline(staff, customer, kw, from_date=""):
    data = {f"kw_{hour}": kw for hour in HOURS} | {"from_date": from_date, "note": "Load survey"}
    return staff.post(reverse("admin:new_baseline", args=[customer.pk]), data, follow=True)


def baseline_kw(customer, day):
    return Baselines.of([customer.pk], as_of=NOW + DAY).get(customer.pk, day, 1).kw


def test_a_first_baseline_serves_every_day_and_a_later_one_from_today(staff, bidder):
    file_baseline(staff, bidder, "1,500")
    assert "Nothing would change" in file_baseline(staff, bidder, 1500).text
    file_baseline(staff, bidder, 600)

    assert (baseline_kw(bidder, DELIVERY), baseline_kw(bidder, DELIVERY + DAY)) == (1500, 600)
    assert bidder.notices.filter(kind="baseline").count() == 2
    assert "from 4 Jun 2026" in staff.get(reverse("admin:baselines")).text


def test_a_backdated_baseline_does_not_show_through_a_later_one(staff, bidder):
    market.load_baseline(bidder, 500)
    market.load_rows("baselines", "participant,hour,kw,from", [("STEEL", 1, 500, DELIVERY)])
    file_baseline(staff, bidder, 700, DELIVERY - DAY)

    assert [baseline_kw(bidder, DELIVERY - back * DAY) for back in (2, 1, 0)] == [500, 700, 500]
    assert Revision.objects.filter(first_date=DELIVERY - DAY, participant=bidder).exists()


def test_phase_two_is_proposed_its_historys_energy_over_its_hours(staff, bidder):
    bidder.agreements.update(phase=2)
    for month, kwh in (("2023-12", 9_000_000), ("2024-02", 696_000), ("2025-12", 1_464_000), ("2026-01", 9_000_000)):
        MonthlyLoad.objects.create(participant=bidder, month=month, kw=3000, kwh=kwh)

    page = staff.get(reverse("admin:new_baseline", args=[bidder.pk])).text
    assert "divided by their 1,440 hours" in page
    assert page.count('value="1500"') == 24


def test_an_auditor_reads_but_cannot_file(staff, bidder):
    staff.force_login(market.make_user("auditor", Role.AUDITOR))

    assert staff.get(reverse("admin:baseline", args=[bidder.pk])).status_code == 200
    assert file_baseline(staff, bidder, 1).status_code == 403
    assert staff.post(reverse("admin:new_tariff", args=[bidder.grid_id]), typed_tariff()).status_code == 403


def test_a_customer_has_one_meter_of_a_kind_in_service(staff, bidder):
    def add(serial, **dates):
        meter = {"participant": bidder.pk, "kind": "official", "serial": serial, "minutes": 15, "provider": "Example"}
        return staff.post(reverse("admin:metering_installedmeter_add"), meter | dates)

    add("A1", from_date=date(2026, 1, 1), to_date=DELIVERY)
    assert "Official meter A1 is in service then" in add("A2", from_date=DELIVERY).text
    add("A2", from_date=DELIVERY + DAY)
    assert InstalledMeter.objects.count() == 2


def test_a_block_is_pasted_and_filled_down_in_the_browser(page, officer, bidder):
    sign_in(page, officer)
    page.goto(reverse("admin:new_baseline", args=[bidder.pk]))
    page.get_by_label("Native load, hour 1", exact=True).evaluate(
        """(cell) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", "1,200\\t3000\\r\\n900\\t2500\\r\\n");
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }"""
    )
    page.get_by_label("Native load, hour 1", exact=True).press("Enter")
    page.get_by_role("button", name="Fill down Native load").click()
    page.get_by_label("Basis").fill("Load survey")
    page.get_by_role("button", name="File the baseline").click()
    page.get_by_text("The baseline is filed").wait_for()

    filed = list(Baseline.objects.order_by("hour").values_list("kw", "self_generation_kw"))
    assert filed == [(1200, 3000), (900, 2500), *[(900, None)] * 22]


def test_a_file_of_baselines_takes_as_many_queries_for_24_hours_as_for_one(bidder, rival):
    counts = []
    for customer, hours in ((bidder, [1]), (rival, HOURS)):
        with CaptureQueriesContext(connection) as queries:
            market.load_rows("baselines", "participant,hour,kw", [(customer.code, hour, 5) for hour in hours])
        counts.append(len(queries))

    assert counts[0] == counts[1]
    assert Baseline.objects.count() == 25

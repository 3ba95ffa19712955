"""The index and must-run units on a period's statements."""

import csv
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from core.hours import HOURS, at
from core.models import Holiday
from operations.replay.results import gpi as gpi_results
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.services.preparing import repeat_run
from settlement.wesm import price_index
from settlement.wesm.calculator import all_there_is
from settlement.wesm.selectors.gpi import index_so_far
from settlement.wesm.services.resources import map_resources
from tests.support.market import load_rows, make_user, moment
from tests.support.must_run import contract_market, designate, instructions, load_file, load_rates
from tests.support.wesm import JUNE, MAY, OPENED, amounts, hour, load_period, play, set_rate

DAY = date(2026, 6, 3)
NOW = moment("2026-07-01")


def gaps(period):
    return CALCULATORS["WESM"].gaps(MarketPeriod.objects.get(name=str(period)), now=NOW)


def test_units_that_complied_are_paid_and_customers_bear_it_by_their_energy(client, officer, set_clock, monkeypatch):
    gen, dua, _ = contract_market()
    load_rates()
    designate(("GEN", DAY, 10, "2.5", "yes"), ("GEN", DAY, 11, 7, "no"), ("gen", DAY, 12, "0.0001", "yes"))
    load_file("mru_mo_processed_1.csv", instructions("01STRANGER_G01", DAY, {5: 12}))
    play("2026-07-15 12:00")

    run = Run.objects.get(market_period__name="2026-06", kind="final")
    paid = {
        (result.participant.code, code): Decimal(amount)
        for result in run.results.all()
        for code, amount in result.amounts.items()
        if code.startswith("must_run")
    }
    assert paid == {
        ("GEN", "must_run"): Decimal("4000.16"),
        ("DUA", "must_run_cost"): Decimal("-2666.77"),
        ("DWS", "must_run_cost"): Decimal("-1333.39"),
    }
    assert "Must-run resource 01STRANGER_G01 has no owner, so its 1 MWh are not paid." in run.warnings
    assert list(next(gpi_results.tables(NOW)).rows) == [("2026-06", each, 1600) for each in HOURS]
    with monkeypatch.context() as patched:
        patched.delattr(price_index, "work_out")  # a statement's hours take the index that its run stored
        hourly = CALCULATORS["WESM"].hours(JUNE, run.basis, gen.pk).records()
    rerun_basis = CALCULATORS["WESM"].gather(run.market_period, all_there_is(NOW), final=run.basis)
    assert "must_run" not in CALCULATORS["WESM"].hours(JUNE, rerun_basis, gen.pk).records()[0]
    assert sum(row["must_run"] or 0 for row in hourly) == Decimal("4000.16")

    later = moment("2026-07-16")
    Holiday.objects.all().delete()
    load_rates(mon_sat=9, now=later)
    set_rate("hourly_gpi_from", "2027-01")
    designate(("GEN", DAY, 11, 7, "yes"), now=later)
    assert repeat_run(run) == []

    set_clock(later)
    client.force_login(officer)
    page = client.get(reverse("admin:run", args=[run.pk])).text
    assert "taken to leave must-run energy out" in page
    assert "ruling M2, assumed" in page
    assert "₱4,000.16" in page
    assert "1,600.0000" in client.get(reverse("admin:run_gpi", args=[run.pk])).text
    page = client.get(reverse("admin:must_run"), {"period": "2026-06"}).text
    assert all(text in page for text in ("settled outside Tuos", "Changes since the final statements", "₱11,200.00"))
    differences = client.get(reverse("admin:must_run"), {"period": "2026-06", "format": "csv"}).getvalue().decode()
    assert [(row[1], *row[3:]) for row in csv.reader(differences.splitlines()[1:])] == [
        ("DUA", "-2666.77", "-10133.44", "-7466.67"),
        ("DWS", "-1333.39", "-5066.72", "-3733.33"),
        ("GEN", "4000.16", "15200.16", "11200.00"),
    ]
    assert "Changes since" not in client.get(reverse("admin:must_run"), {"period": "2026-05"}).text
    designate(("GEN", MAY.last_date, 1, 5, "yes"), now=later)
    assert "5.000 MWh cannot be priced" in client.get(reverse("admin:must_run"), {"period": "2026-05"}).text
    client.force_login(make_user("dua", participant=dua))
    page = client.get(reverse("price_index"), {"hour": 10}).text
    assert all(text in page for text in ("Components of hour 10", "GRAM", "₱15,000.00", "−₱9,000.00", "1,600.0000"))
    assert client.get(reverse("price_index"), {"format": "csv"}).getvalue().count(b"2026-06,") == 24
    assert "has no index" in client.get(reverse("price_index"), {"period": "2026-05"}).text
    assert client.get(reverse("my_must_run")).status_code == 403
    client.force_login(make_user("gen", participant=gen))
    assert "₱4,000.16" in client.get(reverse("my_must_run")).text
    page = client.get(gen.documents.get(kind="final", period="2026-06").get_absolute_url()).text
    assert "Resolution 2015-06, 9.3" in page
    assert f"{reverse('price_index')}?period=2026-06" in page


def test_what_the_index_lacks_holds_only_a_period_with_must_run_energy_to_pay_in_that_hour(db):
    contract_market()
    load_rates(hours=range(1, 24))
    designate(("GEN", MAY.last_date, 1, 5, "no"), ("GEN", DAY, 1, 5, "yes"), ("GEN", DAY, 24, 0, "yes"))
    assert gaps(MAY) == gaps(JUNE) == []

    designate(("GEN", MAY.last_date, 1, 5, "yes"), ("GEN", DAY, 24, 5, "yes"))
    (gap,) = gaps(MAY)
    assert gap.endswith("The trading of April 2026 is not on record. Import the index for hours 1–24 as opening-gpi.")
    assert "Luzon has no time-of-use rate for hour 24 of 26 Apr 2026" in gaps(JUNE)[0]
    load_rates()
    assert gaps(JUNE) == []


def test_must_run_energy_in_the_first_period_is_paid_at_an_imported_index(client, officer):
    gen, *_ = contract_market([MAY])
    designate(("GEN", MAY.last_date, 1, 5, "yes"), ("GEN", MAY.last_date, 2, 1, "yes"))
    rows = [("2026-05", 1, "9"), ("2026-06", 1, "7")]
    load_rows("opening-gpi", "period,hour,php_per_mwh", rows, now=OPENED)
    assert "Import the index for hours 2" in gaps(MAY)[0]

    rows = [("2026-05", 1, "1000.5"), ("2026-05", 2, "2000")]
    load_rows("opening-gpi", "period,hour,php_per_mwh", rows, now=OPENED)
    play("2026-06-15 12:00")

    assert amounts(gen)["must_run"] == "7002.50"
    assert not index_so_far(JUNE, now=NOW).imported
    assert repeat_run(Run.objects.get(kind="final")) == []
    client.force_login(officer)
    page = client.get(reverse("admin:gpi"), {"period": "2026-05"}).text
    assert all(text in page for text in ("Worked out elsewhere", "1,000.5000"))


def test_an_hour_with_no_generation_has_no_hourly_index_but_the_month_has_one(db):
    gen, *_ = contract_market()
    load_rates()
    load_period(MAY, {gen: hour(0, 3000)}, slots=[slot for slot in MAY.slots if slot[1] == 3])
    designate(("GEN", DAY, 3, 5, "yes"))
    assert gaps(JUNE)[0].endswith("The generators metered no energy in hour 3 of May 2026.")

    set_rate("hourly_gpi_from", "2026-07")
    assert gaps(JUNE) == []
    assert index_so_far(JUNE, now=NOW).prices() == dict.fromkeys(HOURS, Decimal("1669.5652"))  # 1,600 × 24 / 23


@pytest.mark.parametrize(
    ("first_hourly", "since", "is_hourly"),
    [("2026-06", "2026-01-01", True), ("2026-07", "2026-01-01", False), ("2026-07", "2026-06-26", False)],
)
def test_the_hourly_index_begins_with_the_period_that_the_setting_names(db, first_hourly, since, is_hourly):
    set_rate("hourly_gpi_from", first_hourly, since)

    assert index_so_far(JUNE, now=NOW).is_hourly == is_hourly


def test_a_holiday_takes_the_sunday_rate(db):
    contract_market([MAY])
    load_rates()
    assert index_so_far(JUNE, now=NOW).prices()[1] == 1600

    Holiday.objects.all().delete()
    assert index_so_far(JUNE, now=NOW).prices()[1] == 1625


def test_an_instruction_holds_the_run_for_its_compliance_once_it_has_an_owner(officer):
    gen, *_ = contract_market([JUNE])
    load_file("mru_mo_processed_1.csv", instructions("01EXAMPLE_G01", DAY, {5: 12}))
    assert gaps(JUNE) == []

    map_resources(owners={"01EXAMPLE_G01": gen}, from_date=None, by=officer, now=at(DAY, 30))
    assert gaps(JUNE) == ["Example Gen (GEN): must-run compliance is not recorded for hour 1 of 3 Jun 2026."]


def test_a_run_under_review_notices_a_new_rate(db):
    contract_market([JUNE])
    calculator, june = CALCULATORS["WESM"], MarketPeriod.objects.get()
    prepared = calculator.gather(june, all_there_is(NOW))
    assert not calculator.has_changed(JUNE, billed=prepared, current=calculator.gather(june, all_there_is(NOW)))

    load_rates()
    assert calculator.has_changed(JUNE, billed=prepared, current=calculator.gather(june, all_there_is(NOW)))

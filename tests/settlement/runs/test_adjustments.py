"""In the small market one MWh is worth 1,000 and costs a fee of 10."""

import pytest

from core.hours import Period, at
from ledger.models import Account
from ledger.selectors import postings
from settlement.drafts import Workings
from settlement.hourly import hours_of
from settlement.runs.selectors import issued_runs
from settlement.runs.services.preparing import repeat_run
from tests.support.imem import JUNE, MAY, load_period, play, set_rate, small_market
from tests.support.market import moment
from tests.support.runs import amounts, correct, declare, statement

JULY = Period(2026, 7)
pytestmark = pytest.mark.django_db


def adjusted(member, period, kind="final"):
    """Return an adjustment's differences by corrected period and line."""
    lines = statement(member, period, kind).lines.filter(code="adjustment")
    rows = [row for line in lines for row in Workings.restored(line.workings).records()]
    return {(row["period"], row["line"]): row["amount"] for row in rows}


def test_a_correction_counts_until_the_second_business_day_before_the_final_and_then_waits_a_period():
    gen, dua, dub = small_market([MAY, JUNE])
    correct(gen, 4, hour=1, received="2026-06-10 23:59:59")
    correct(gen, 5, hour=2, received="2026-06-11 00:00:00")
    correct(gen, 7, hour=3, received="2026-06-14 09:00", cause="operator_error")

    play("2026-07-15 12:00")

    assert amounts(gen, MAY, "preliminary")["energy"] == 2_160_000
    assert amounts(gen, MAY)["energy"] == 2_160_000 + 1000 + 4000
    assert adjusted(gen, JUNE) == {("2026-05", "energy"): 2000, ("2026-05", "market_fee"): -20}
    assert amounts(gen, JUNE, "preliminary")["adjustment"] == amounts(gen, JUNE)["adjustment"] == 1980
    assert amounts(dua, JUNE)["adjustment"] + amounts(dub, JUNE)["adjustment"] == -2000
    june = issued_runs("IMEM").last()
    assert june.retained_total == 744 * 6 * 10 + 20
    assert sum(postings(market="IMEM", account=Account.CLEARING).values_list("amount", flat=True)) == 0
    assert [repeat_run(run) for run in issued_runs("IMEM")] == [[], []]


def test_metering_is_corrected_for_a_year_and_the_operators_own_error_for_longer():
    gen, dua, dub = small_market()
    play("2026-06-15 12:00")
    next_year = Period(2027, 6)
    load_period(next_year, {gen: 3, dua: -2, dub: -1})
    correct(gen, 4, hour=1, received="2027-06-15 23:59:59")
    correct(gen, 5, hour=2, received="2027-06-16 00:00:00")
    correct(gen, 7, hour=3, received="2027-06-20 09:00", cause="operator_error")

    play("2027-07-15 12:00", since=at(next_year.last_date))

    assert adjusted(gen, next_year) == {("2026-05", "energy"): 1000 + 4000, ("2026-05", "market_fee"): -50}


def test_two_corrected_periods_make_one_line_and_a_second_correction_bills_only_what_is_new():
    gen, *_ = small_market([MAY, JUNE, JULY])
    correct(gen, 4, received="2026-06-20 09:00")
    correct(gen, 9, received="2026-07-20 09:00")
    correct(gen, 1, day="2026-06-01", received="2026-07-20 09:00")

    play("2026-08-15 12:00")

    assert amounts(gen, JUNE)["adjustment"] == 990
    assert adjusted(gen, JULY) == {
        ("2026-05", "energy"): 5000,
        ("2026-05", "market_fee"): -50,
        ("2026-06", "energy"): -2000,
        ("2026-06", "market_fee"): 20,
    }
    line = statement(gen, JULY).lines.get(code="adjustment")
    assert (line.description, line.amount) == ("Adjustment for May 2026, June 2026", 2970)


def test_corrected_metering_leaves_contract_quantities_as_they_were():
    gen, dua, _ = small_market([MAY, JUNE])
    play("2026-05-30 12:00")
    declare(gen, dua, MAY, "2.1", "-2")
    correct(dua, "-0.5", received="2026-06-20 09:00")

    play("2026-07-15 12:00", since=moment("2026-05-31 09:00"))

    assert amounts(dua, MAY)["energy"] == 0
    assert adjusted(dua, JUNE)["2026-05", "energy"] == 1500
    assert adjusted(dua, JUNE)["2026-05", "market_fee"] == -15
    assert "adjustment" not in amounts(gen, JUNE)
    first_hour = hours_of(statement(dua, MAY)).records()[0]
    assert (first_hour["contract_GEN_mwh"], first_hour["contract_source"]) == (-2, "declared.csv, row 3")


def test_a_fee_that_is_changed_for_a_settled_period_is_adjusted_and_retained():
    gen, dua, _ = small_market([MAY, JUNE])
    play("2026-06-15 12:00")
    set_rate("imem_fee_php_per_mwh", 11, since="2026-05-25")
    set_rate("imem_fee_php_per_mwh", 10, since="2026-05-26")

    play("2026-07-15 12:00", since=moment("2026-06-16"))

    assert (adjusted(gen, JUNE), adjusted(dua, JUNE)) == (
        {("2026-05", "market_fee"): -72},
        {("2026-05", "market_fee"): -48},
    )
    assert issued_runs("IMEM").last().retained_total == 744 * 6 * 10 + 24 * 6

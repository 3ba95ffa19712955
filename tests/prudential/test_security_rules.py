from datetime import date
from decimal import Decimal

import pytest

from core.hours import Period
from core.sheets import BadFile
from prudential.rules import requirements
from prudential.rules.projection import is_near_cover, projected_bill
from prudential.rules.requirements import Dated
from prudential.services.assessment_files import read_contracts, read_load
from tests.support.security import PAST_HALF_YEAR, contracts_sheet, load_sheet

TODAY = date(2026, 5, 4)
SLOTS = [slot for period in PAST_HALF_YEAR for slot in period.slots]


@pytest.mark.parametrize(
    ("totals", "expected"),
    [
        ([-600, -600, -900, -300, -1200, -600], "700.00"),
        ([-600, 5000, -900, -300, -1200, -600], "600.00"),
        ([-100, -100, "-0.01"], "66.67"),
        (["-0.01", 40], "0.01"),
        ([], "0"),
    ],
    ids=["six periods", "paid in one", "short history", "half a centavo rounds up", "no history"],
)
def test_average_exposure_is_the_mean_of_what_it_had_to_pay(totals, expected):
    assert requirements.average_exposure([Decimal(total) for total in totals]) == Decimal(expected)


def test_contracts_beyond_the_load_give_an_estimate_of_zero():
    mwh = requirements.uncontracted_mwh(load_mwh=Decimal(10), curtailed_mwh=Decimal(1), contracted_mwh=Decimal(12))

    assert requirements.operator_estimate(uncontracted_mwh=mwh, php_per_mwh=Decimal(5000)) == 0


def test_a_later_determination_replaces_one_that_has_not_started():
    first, far, near = (Dated(date(2026, month, 1), Decimal(month)) for month in (1, 9, 7))

    assert requirements.without_overridden([first, far, near]) == [first, near]


def test_the_warning_starts_at_exactly_80_per_cent():
    assert is_near_cover(exposure=Decimal(800), security=Decimal(1000))
    assert not is_near_cover(exposure=Decimal("799.99"), security=Decimal(1000))
    assert not is_near_cover(exposure=Decimal(0), security=Decimal(0))


def test_a_member_that_is_being_paid_has_no_projected_bill():
    assert projected_bill(amount_so_far=Decimal(500), hours_loaded=24, hours_in_period=720) == 0


def test_hourly_load_is_added_up_by_month():
    months = read_load(load_sheet().read(), name="load.csv", today=TODAY)

    assert months[0] == (date(2025, 10, 26), date(2025, 11, 25), 1488, 372)
    assert sum(month.load_mwh for month in months) == 8736


@pytest.mark.parametrize(
    ("slots", "today", "cause"),
    [
        (SLOTS[:30] + SLOTS[31:], TODAY, "lacks hour 7 of 27 Oct 2025"),
        ([*SLOTS, SLOTS[0]], TODAY, "Row 4370, hour: row 2 already gives this hour"),
        (SLOTS[:-24], TODAY, "end on 25 Apr 2026, but the file ends on 24 Apr 2026"),
        (Period(2026, 5).slots, TODAY, "4 May 2026 has not ended yet"),
        (SLOTS[-24:], date(2026, 8, 1), "Give the last six months"),
    ],
    ids=["gap", "repeat", "short", "future", "old"],
)
def test_a_load_file_must_have_each_hour_of_the_last_six_months_once(slots, today, cause):
    with pytest.raises(BadFile, match=cause):
        read_load(load_sheet(slots).read(), name="load.csv", today=today)


@pytest.mark.parametrize(
    ("months", "cause"), [((6, 7, 8, 9, 10, 12), "each month from 2026-06 to 2026-11"), (range(4, 10), "04 is over")]
)
def test_a_contracts_file_must_have_the_next_six_months(months, cause):
    with pytest.raises(BadFile, match=cause):
        read_contracts(contracts_sheet(months).read(), name="contracts.csv", today=TODAY)

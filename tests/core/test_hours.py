from datetime import date
from decimal import Decimal

import pytest

from core.hours import Period, at, end_of_day, format_hours, interval_hour, local_date
from core.interest import InterestDay, simple_interest
from core.money import format_peso, round_money
from tests.support.market import moment


@pytest.mark.parametrize(
    ("day", "period"),
    [("2026-02-25", "2026-02"), ("2026-02-26", "2026-03"), ("2026-03-25", "2026-03"), ("2026-12-26", "2027-01")],
)
def test_a_period_runs_from_the_26th_to_the_25th(day, period):
    found = Period.of(date.fromisoformat(day))

    assert str(found) == period
    assert found.first_date <= date.fromisoformat(day) <= found.last_date


def test_the_30th_of_february_is_its_last_day():
    assert Period(2028, 2).day(30) == date(2028, 2, 29)


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        ("2026-06-03 00:05", (date(2026, 6, 3), 1, 5)),
        ("2026-06-03 01:00", (date(2026, 6, 3), 1, 60)),
        ("2026-06-04 00:00", (date(2026, 6, 3), 24, 60)),
    ],
)
def test_an_interval_belongs_to_the_hour_it_ends_in(end, expected):
    assert interval_hour(moment(end)) == expected


def test_the_end_of_a_day_is_still_that_day():
    assert local_date(end_of_day(date(2026, 6, 30))) == date(2026, 6, 30)
    assert local_date(at(date(2026, 6, 30), 24)) == date(2026, 7, 1)


def test_hours_are_written_as_runs():
    assert format_hours([7]) == "hour 7"
    assert format_hours([9, 1, 2, 3]) == "hours 1–3, 9"


@pytest.mark.parametrize(
    ("amount", "rounded"), [("0.005", "0.01"), ("-0.005", "-0.01"), ("-0.0049", "0.00"), ("2.675", "2.68")]
)
def test_money_rounds_half_away_from_zero_and_has_no_negative_zero(amount, rounded):
    assert str(round_money(Decimal(amount))) == rounded


def test_pesos_are_grouped_and_signed():
    assert format_peso(Decimal("-1234567.891")) == "−₱1,234,567.89"


def test_interest_is_rounded_once_and_not_each_day():
    # 0.00444 a day would round to nothing.
    days = [InterestDay(date(2026, 6, n), Decimal(20), Decimal(8)) for n in range(1, 10)]

    assert simple_interest(days) == Decimal("0.04")

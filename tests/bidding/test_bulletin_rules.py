from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bidding.rules.bulletins import amend_by, is_firm, offered_dates, publish_by
from bidding.services.bulletins import OfferedHour
from tests.support.market import DELIVERY, moment


def floor(cost, loss_pct, markup_pct):
    return OfferedHour(1, Decimal(0), Decimal(cost), Decimal(loss_pct), Decimal(markup_pct)).floor_price


@pytest.mark.parametrize(
    ("cost", "loss_pct", "markup_pct", "expected"),
    [
        ("3.80", 5, 10, "4.4000"),
        ("1", 3, 0, "1.0309"),
        ("2.00005", 0, 0, "2.0001"),
        ("2.000049", 0, 0, "2.0000"),
        ("1.00005", 70, 50, "5.0003"),
        ("0", 99, 1000, "0.0000"),
    ],
)
def test_the_floor_grosses_up_for_loss_adds_the_mark_up_and_rounds_half_up(cost, loss_pct, markup_pct, expected):
    assert str(floor(cost, loss_pct, markup_pct)) == expected


@given(st.decimals(0, 10_000, places=6), st.decimals(0, 99, places=6), st.decimals(0, 1000, places=6))
def test_the_floor_is_the_exact_fraction_rounded_once(cost, loss_pct, markup_pct):
    exact = Fraction(cost) / (1 - Fraction(loss_pct) / 100) * (1 + Fraction(markup_pct) / 100)

    assert floor(cost, loss_pct, markup_pct) * 10_000 == int(exact * 10_000 + Fraction(1, 2))


def test_three_of_the_seven_offered_days_are_firm():
    today = date(2026, 5, 31)

    assert [(day.day, is_firm(day, today=today)) for day in offered_dates(today)] == [
        (number, number <= 3) for number in range(1, 8)
    ]


def test_floors_are_due_three_days_ahead_and_can_be_amended_until_four():
    assert publish_by(DELIVERY) == moment("2026-05-31 23:59:59.999999")
    assert amend_by(DELIVERY) == moment("2026-05-30 23:59:59.999999")

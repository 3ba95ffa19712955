"""Worked examples of rulings E6 to E11. Unless told otherwise the grid rate is 6.75 and the ex-post price 6.00."""

from collections import defaultdict
from datetime import date
from decimal import Decimal as D  # noqa: N817

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.hours import HOURS, Period, end_of_day, runs
from settlement.eodps.rules import bills
from settlement.eodps.rules.draw import Use, draw_kwh, split_day
from settlement.eodps.rules.rates import DayRates
from tests.support.market import DELIVERY, SECOND


def split(awarded_kw, draws, events=()):
    return split_day(
        awarded_kw={hour: D(kw) for hour, kw in awarded_kw.items()},
        draws={hour: D(draws.get(hour, 0)) for hour in HOURS},
        event_hours=events,
    )


def rates(spot="6.00"):
    return DayRates(DELIVERY, dict.fromkeys(HOURS, D("6.75")), spot and dict.fromkeys(HOURS, D(spot)))


def lines(charges):
    codes = {charge.line for charge in charges}
    return {code: str(bills.line_amount(each for each in charges if each.line == code)) for code in codes}


def bill(awarded_kw, draws, *, price="5.00", spot="6.00", events=(), costs=None, funded=True, term=False):
    prices = price if isinstance(price, dict) else dict.fromkeys(awarded_kw, price)
    return lines(
        bills.daily_charges(
            awards={hour: bills.AwardedHour(D(kw), D(prices[hour])) for hour, kw in awarded_kw.items()},
            split=split(awarded_kw, draws, events),
            rates=rates(spot),
            alternative_costs={hour: D(cost) for hour, cost in (costs or {}).items()},
            funded=funded,
            has_term_contract=term,
        )
    )


@pytest.mark.parametrize(
    ("reading", "generator", "typical", "draw"),
    [
        (5000, None, None, 3000),
        (1500, None, None, 0),
        (5000, 500, 3000, 2500),
        (5000, 3500, 3000, 0),
        (5000, 0, 4000, 3000),
        (5000, 500, None, 3000),
    ],
)
def test_the_draw_is_above_the_baseline_and_within_the_drop_in_self_generation(reading, generator, typical, draw):
    assert draw_kwh(reading_kwh=reading, baseline_kw=2000, generator_kwh=generator, self_generation_kw=typical) == draw


def test_an_award_is_paid_whether_taken_or_not():
    assert bill({10: 3000, 11: 3000}, {}) == {"contract": "-30000.00"}


def test_demand_may_pass_the_award_by_one_and_a_half_per_cent():
    assert "excess" not in bill({10: 2000, 11: 2000}, {10: 2030, 11: 1000})
    assert bill({10: 2000, 11: 2000}, {10: 2031, 11: 1000})["excess"] == "-6.60"


def test_changeover_uses_up_the_blocks_energy_and_the_rest_is_off_slot():
    assert bill({10: 2000}, {9: 600, 10: 1400, 11: 300}) == {
        "contract": "-10000.00",
        "off_slot": "-675.00",  # 100 kWh beyond a quarter of the award, at the grid rate
        "excess": "-1320.00",  # 500 + 1,400 + 300 is 200 kWh more than was awarded
    }


def test_an_hour_between_two_blocks_serves_the_earlier_block_first():
    def hour_11(kwh):
        portions = split({10: 2000, 12: 4000}, {10: 1000, 11: kwh, 12: 1000}).portions
        return [(each.use, each.kwh, each.awarded_hour) for each in portions if each.hour == 11]

    assert hour_11(700) == [(Use.CHANGEOVER, 500, 10), (Use.CHANGEOVER, 200, 12)]
    assert hour_11(1600) == [(Use.CHANGEOVER, 500, 10), (Use.CHANGEOVER, 1000, 12), (Use.OFF_SLOT, 100, None)]


def test_one_blocks_unused_energy_does_not_cover_another():
    assert bill({10: 2000, 14: 2000}, {14: 2020})["excess"] == "-132.00"


@pytest.mark.parametrize(("awarded", "drawn"), [(1, 24), (24, 1)])
def test_changeover_does_not_wrap_round_midnight(awarded, drawn):
    assert bill({awarded: 2000}, {drawn: 100}) == {"contract": "-10000.00", "off_slot": "-675.00"}


@pytest.mark.parametrize(
    ("spot", "excess", "off_slot"),
    [("-2.00", "0.00", "-675.00"), ("9.00", "-990.00", "-900.00"), (None, "-742.50", "-675.00")],
    ids=["negative price", "above the grid rate", "no spot market"],
)
def test_the_penalty_and_off_slot_rates_follow_the_applicable_rate(spot, excess, off_slot):
    assert bill({10: 2000}, {10: 2100, 20: 100}, spot=spot) == {
        "contract": "-10000.00",
        "excess": excess,
        "off_slot": off_slot,
    }


def test_an_unfunded_day_brings_each_kwh_up_to_the_penalty_rate():
    found = bill(
        {10: 2000, 11: 2000}, {9: 100, 10: 1000, 11: 2100, 20: 100}, price={10: 5, 11: 9}, spot=8, funded=False
    )

    # Hours 9 and 10: 1,100 × (8.80 − 5). Hour 11 pays 9 already, and its excess the penalty rate. Hour 20: 100 × 0.80.
    assert found == {"contract": "-28000.00", "excess": "-616.00", "off_slot": "-800.00", "unfunded": "-4260.00"}


def test_draw_that_counts_toward_a_term_contract_is_left_alone():
    assert bill({10: 2000}, {20: 500}, spot=8, funded=False, term=True) == {"contract": "-10000.00"}


def test_an_event_relieves_what_was_not_drawn_and_shrinks_the_block():
    assert bill({10: 2000, 11: 2000}, {10: 500, 11: 2000, 12: 100}, events={10}) == {
        "contract": "-20000.00",
        "relief": "7500.00",
        "excess": "-660.00",
    }


def test_a_failure_to_supply_is_compensated_only_where_the_alternative_costs_more():
    found = bill({10: 2000, 11: 2000}, {}, price={10: 5, 11: 9}, events={10, 11}, costs={10: 8, 11: 8})

    assert found == {"contract": "-28000.00", "relief": "28000.00", "compensation": "6000.00"}


def test_a_line_is_rounded_once_and_half_away_from_zero():
    assert bill(dict.fromkeys([1, 2], 1001), {}, price="5.0025") == {"contract": "-10015.01"}  # not 2 × 5,007.50


def test_term_excess_starts_where_the_monthly_energy_runs_out_even_at_a_negative_price():
    days = [(split({10: 2000}, {10: 2000, 20: 700}), rates("9")), (split({}, {3: 500}), rates("-1.50"))]

    charges = bills.term_charges(monthly_kwh=D(1000), php_per_kwh=D("4.50"), days=days)

    assert lines(charges) == {"term_contract": "-4500.00", "term_excess": "300.00"}


def test_a_month_is_due_on_the_30th_unless_it_is_issued_later():
    june, due_at = Period(2026, 6), end_of_day(date(2026, 6, 30))

    assert bills.monthly_due_at(june, issued_at=due_at) == due_at
    assert bills.monthly_due_at(june, issued_at=due_at + SECOND) == end_of_day(date(2026, 7, 5))
    assert bills.monthly_due_at(Period(2026, 2), issued_at=end_of_day(date(2026, 2, 26))).day == 28


ANY_HOUR = st.sampled_from(HOURS)


@given(
    awarded_kw=st.dictionaries(ANY_HOUR, st.integers(1000, 5000)),
    draws=st.lists(st.decimals(0, 6000, places=3), min_size=24, max_size=24),
    events=st.sets(ANY_HOUR),
)
def test_portions_add_up_to_the_draw_and_no_block_gives_more_than_its_energy(awarded_kw, draws, events):
    day = split(awarded_kw, dict(zip(HOURS, draws, strict=True)), events)

    by_hour = defaultdict(D)
    for portion in day.portions:
        assert portion.kwh > 0
        by_hour[portion.hour] += portion.kwh
    assert [by_hour[hour] for hour in HOURS] == draws
    for block in runs(awarded_kw):
        used = sum(each.kwh for each in day.portions if each.awarded_hour in block)
        assert used <= sum(awarded_kw[hour] - day.relieved_kwh.get(hour, 0) for hour in block)

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.hours import HOURS
from core.origins import file_rows
from settlement.drafts import Workings
from settlement.eodps import formulas
from settlement.eodps.lines import HOURLY_HEADINGS
from settlement.eodps.rules.bills import AwardedHour, daily_charges
from settlement.eodps.rules.draw import split_day
from settlement.eodps.rules.rates import DayRates
from settlement.workbooks.formulas import cut, rounded, term
from settlement.workbooks.sheets import Sheet

DAY = date(2026, 6, 3)
KWH = st.integers(0, 16).map(lambda step: Decimal(step * 250))
PRICE = st.integers(-8, 40).map(lambda step: Decimal(step) / 4)
AWARD = st.builds(AwardedHour, st.sampled_from([Decimal(1000), Decimal(3000)]), PRICE.map(abs))
HOUR = st.tuples(KWH, st.none() | AWARD, PRICE, st.sampled_from([None, None, "force_majeure", "supply_failure"]))


@settings(max_examples=30)
@given(st.lists(HOUR, min_size=24, max_size=24), st.booleans(), st.booleans(), st.booleans())
def test_the_formulas_of_any_day_come_to_what_the_rules_charge_in_each_hour(
    day, funded, has_term_contract, states_cost
):
    """A bill may have been stored without the alternative cost, and with only the compensation that it led to."""
    draws, awards, prices, events = (dict(zip(HOURS, column, strict=True)) for column in zip(*day, strict=True))
    awards = {hour: award for hour, award in awards.items() if award}
    costs = {hour: Decimal(7) for hour, event in events.items() if event == "supply_failure"}
    awarded_kw, event_hours = {hour: award.kw for hour, award in awards.items()}, [h for h in HOURS if events[h]]
    charges = daily_charges(
        awards=awards,
        split=split_day(awarded_kw=awarded_kw, draws=draws, event_hours=event_hours),
        rates=DayRates(DAY, dict.fromkeys(HOURS, Decimal(6)), prices),
        alternative_costs=costs,
        funded=funded,
        has_term_contract=has_term_contract,
    )
    inputs = [
        {"date": DAY, "reading_kwh": draws[hour], "grid_rate": Decimal(6), "ex_post_price": prices[hour]}
        | dict(zip(("awarded_kw", "day_ahead_price"), awards.get(hour, ()), strict=False))
        | {"event": events[hour], "alternative_cost": costs.get(hour) if states_cost else None}
        | {"compensation": sum(each.amount for each in charges if (each.line, each.hour) == ("compensation", hour))}
        for hour in HOURS
    ]
    rows = [[each.get(heading.name) for heading in HOURLY_HEADINGS] for each in inputs]
    block = Sheet("Hours").add_table(Workings(HOURLY_HEADINGS, rows))

    formulas.daily_bill(block, funded=funded, has_term_contract=has_term_contract)

    for code in formulas.DAILY_LINES:
        charged = [sum(each.amount for each in charges if (each.line, each.hour) == (code, hour)) for hour in HOURS]
        assert block.span(code).values == charged, code


@pytest.mark.parametrize(
    ("to_centavo", "amount", "formula", "value"),
    [
        (rounded, "-1.005", "ROUND(ROUND(-1.005,6),2)", "-1.01"),
        (rounded, "1.0049999996", "ROUND(ROUND(1.0049999996,10),2)", "1.00"),
        (rounded, "987654321.005", "ROUND(ROUND(987654321.005,4),2)", "987654321.01"),
        (cut, "7.1999999", "ROUNDDOWN(ROUND(7.1999999,7),2)", "7.19"),
    ],
)
def test_the_guard_against_binary_error_never_moves_an_amount_that_is_truly_short(to_centavo, amount, formula, value):
    found = to_centavo(term(Decimal(amount)))

    assert (found.text, found.value) == (formula, Decimal(value))


def test_rows_of_a_file_are_named_in_runs():
    named = [file_rows("a.csv", rows) for rows in ([7], [9, 2, 3, 4, 2], [None])]

    assert named == ["a.csv, row 7", "a.csv, rows 2–4, 9", "a.csv"]

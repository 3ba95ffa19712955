"""Worked examples of the Generation Price Index (ruling M1) and of must-run payments (ruling M2)."""

from datetime import date
from decimal import Decimal

from core.fields import as_json
from metering.rules.tariffs import Rate
from settlement.wesm.rules.gpi import Index, components_by_hour
from settlement.wesm.rules.market import Member, TradedHour
from settlement.wesm.rules.must_run import Unit, UnitHour, instructed_energy, payment, recovery_weight

MONDAY, TUESDAY = date(2026, 5, 4), date(2026, 5, 5)
LUZON, VISAYAS = 1, 2
GEN = Member(1, "GEN", "Example Gen", "generator", LUZON)
DU = Member(2, "DU", "Example DU", "distribution_utility", LUZON)
INDIRECT = Member(3, "IND", "Example Indirect", "bulk_customer", VISAYAS, supplier_id=2)
NSP = Member(4, "NSP", "Example NSP", "network_provider", LUZON)


def traded(mwh=0, contract=0, ex_ante=0, ex_post=0, line_rental=0, congestion=0, other=0):
    return TradedHour(*map(Decimal, (mwh, contract, ex_ante, ex_post, line_rental, congestion, other)))


def rate(php_per_kwh, adjustments="0", discounts="0", **named):
    named = {name: Decimal(value) for name, value in named.items()}
    figures = map(Decimal, (php_per_kwh, adjustments, discounts))
    return Rate.of("mon_sat", 1, *figures, named_adjustments=named, named_discounts={})


def index_of(trading, rates=None, *, is_hourly=True):
    by_id = {member.id: hours for member, hours in trading.items()}
    hours, _ = components_by_hour(trading, by_id, lambda grid_id, day, hour: (rates or {}).get(grid_id))
    return Index(is_hourly, hours, {})


def test_an_hours_index_is_its_bilateral_and_spot_payments_over_the_generators_energy():
    slot = MONDAY, 10
    index = index_of(
        {
            GEN: {slot: traded(103, 70, 95_000, 1_000, line_rental=-200, other=999)},
            DU: {slot: traded(-80, -60, -70_000, -2_000, line_rental=-3_000, congestion=-777, other=500)},
            INDIRECT: {slot: traded(-20, -10, -30_000)},
            NSP: {slot: traded(-1, -5, -100, line_rental=-400)},
        },
        {LUZON: rate("4", "0.05", "0.03", GRAM="0.30", ICERA="-0.50"), VISAYAS: rate("3")},
    )

    hour = index.hours[10]
    assert hour.basic_charges == 60_000 * 4 + 10_000 * 3  # each customer at its own grid's rate
    assert hour.other_charges == {"GRAM": 18_000, "ICERA": -30_000, "Other adjustments": 3_000}
    assert hour.bilateral == 270_000 - 9_000 - 1_800
    assert (hour.trading_amounts, hour.line_rental, hour.other_adjustments) == (102_000, 3_200, 500)
    assert hour.surplus == 102_100 + 3_600 - 96_000  # the network provider's amounts count here alone
    assert hour.spot == 102_000 + 3_200 - 9_700 - 500
    assert index.prices() == {10: Decimal("3438.8350")}  # 354,200 / 103
    assert Index.restored(as_json(index.stored())) == index


def test_line_rental_is_counted_once_so_it_cancels_against_the_surplus_that_it_makes():
    def index_with(line_rental):
        hours = {GEN: traded(10, 0, 30_000), DU: traded(-10, 0, -30_000, line_rental=line_rental)}
        return index_of({member: {(MONDAY, 1): hour} for member, hour in hours.items()}).prices()

    assert index_with(-5_000) == index_with(0) == {1: 3000}


def test_the_older_index_is_one_ratio_for_the_month_and_not_the_mean_of_the_hours():
    paid = {(MONDAY, 1): (10, 10_000), (TUESDAY, 1): (30, 90_000), (MONDAY, 2): (60, 600_000)}
    trading = {
        GEN: {slot: traded(mwh, 0, php) for slot, (mwh, php) in paid.items()},
        DU: {slot: traded(-mwh, 0, -php) for slot, (mwh, php) in paid.items()},
    }

    assert index_of(trading).prices() == {1: 2500, 2: 10_000}
    assert index_of(trading, is_hourly=False).prices() == dict.fromkeys(range(1, 25), 7000)


def test_an_index_is_rounded_half_up_and_may_be_negative():
    trading = {GEN: {(MONDAY, 1): traded(20_000, 0, 1), (MONDAY, 2): traded(3, 0, -100)}}

    assert index_of(trading).prices() == {1: Decimal("0.0001"), 2: Decimal("-33.3333")}


def test_only_contract_energy_needs_a_rate():
    trading = {DU.id: {(MONDAY, 1): traded(-5), (MONDAY, 2): traded(-5, -1)}, GEN.id: {(MONDAY, 3): traded(5, 1)}}

    assert components_by_hour([DU, GEN], trading, lambda *key: None)[1] == {LUZON: [(MONDAY, 2)]}


def test_a_gap_takes_away_its_own_hour_of_the_hourly_index_but_all_of_the_monthly_one():
    hours = index_of({GEN: {(MONDAY, 1): traded(1, 0, 10), (MONDAY, 2): traded(1, 0, 20)}}).hours
    hourly, monthly = (Index(is_hourly, hours, {"No rate.": [2]}) for is_hourly in (True, False))

    assert (hourly.prices(), hourly.missing_for([1]), hourly.missing_for([1, 2])) == ({1: 10}, [], ["No rate."])
    assert (monthly.prices(), monthly.missing_for([1])) == ({}, ["No rate."])


def test_a_payment_takes_the_hours_that_complied_divides_last_and_is_rounded_once():
    def hour(number, mw, complied=True):
        return UnitHour(Unit(GEN.id, "01EXAMPLE_G01"), MONDAY, number, Decimal(mw), complied)

    gpi = {1: Decimal("1000.02"), 2: Decimal("1000.04"), 3: Decimal(9000)}

    # Each is 1/12 MWh: 83.335 + 83.33666… = 166.6716…, where rounding each hour would give 166.68.
    assert payment([hour(1, 1), hour(2, 1), hour(3, 120, complied=False)], gpi) == Decimal("166.67")
    assert payment([hour(1, 1)], gpi) == Decimal("83.34")


def test_energy_is_never_below_zero_and_a_weight_is_the_periods_net_energy():
    assert instructed_energy(map(Decimal, ("10", "-1.12"))) == Decimal("8.88")
    assert instructed_energy([Decimal("-1.12")]) == 0
    assert recovery_weight(map(Decimal, (-10, 4))) == 6

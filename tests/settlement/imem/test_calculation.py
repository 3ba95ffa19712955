from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from core.hours import Period, at
from metering.selectors.figures import Figure
from settlement.drafts import Held, total_of
from settlement.imem import calculation
from settlement.imem.calculator import ImemCalculator
from settlement.imem.period_data import PeriodData
from settlement.imem.rules.contracts import scaled_to_load
from settlement.imem.rules.curtailment import RateUsed, generation_rate, host_adjustment, resource_adjustment
from settlement.imem.rules.market import Contract, Member, Metered, Quantities
from settlement.models import Document
from settlement.runs.cut import Cut
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import issued_runs
from settlement.runs.services.preparing import prepare_run
from tests.support.imem import JUNE, MAY, OPENED, load_period, make_member, play, set_rate, small_market
from tests.support.market import load_rows, moment
from tests.support.runs import amounts, declare


def test_npcs_generators_are_summed_hour_by_hour_into_one_statement(db):
    npc, utility = make_member("NPC", "portfolio"), make_member("DU")
    hydro, idle = (make_member(code, "generator", portfolio=npc) for code in ("HYDRO", "IDLE"))
    set_rate("imem_fee_php_per_mwh", 10)
    load_period(MAY, {hydro: 5, idle: -1, utility: -4})

    play("2026-06-15 12:00")

    assert amounts(npc, MAY) == {"energy": 720 * 4 * 1000, "market_fee": -720 * 4 * 10}
    assert not Document.objects.filter(participant__in=[hydro, idle]).exists()


def test_a_resource_pays_this_periods_energy_at_the_last_rate_and_trues_up_the_last_periods():
    amount = resource_adjustment(
        mwh=Decimal(10), previous_mwh=Decimal(4), last_rate=Decimal("5.5"), rate_before=Decimal("5.25")
    )

    assert amount == -(10_000 * Decimal("5.5") + 4000 * Decimal("0.25"))
    assert host_adjustment([amount, Decimal(100)]) == 56_100


def test_a_missing_generation_rate_falls_back_to_neas_and_then_to_the_last_known():
    filed = {
        ("2026-03", "utility"): Decimal(5),
        ("2026-04", "nea"): Decimal(6),
        ("2026-05", "nea"): Decimal(7),
        ("2026-05", "utility"): Decimal(8),
    }

    assert generation_rate(filed, "2026-05") == RateUsed(8, "2026-05", "utility")
    assert generation_rate(filed, "2026-04") == RateUsed(6, "2026-04", "nea")
    assert generation_rate(filed, "2026-07").php_per_kwh == 8
    assert generation_rate(filed, "2026-02") is None


def test_a_fallen_rate_credits_both_a_resource_and_its_host_and_the_run_warns(db):
    gen, host = make_member("GEN", "generator"), make_member("DU")
    mall = make_member("MALL", "embedded_curtailment", host=host)
    set_rate("imem_fee_php_per_mwh", 10)
    load_period(MAY, {gen: 3, host: -3, mall: 1})
    load_period(JUNE, {gen: 3, host: -3, mall: "0.1"})
    play("2026-05-30 12:00")
    with pytest.raises(Held, match="no generation rate for April 2026 or earlier"):
        prepare_run(MarketPeriod.objects.get(name=str(MAY)), "preliminary", by=None, now=moment("2026-06-04"))
    rates = [("DU", "2026-04", 6), ("DU", "2026-05", 5)]
    load_rows("generation-rates", "utility,period,php_per_kwh", rates, now=moment("2026-06-04"))

    play("2026-07-15 12:00", since=moment("2026-06-04"))

    assert (amounts(mall, MAY)["curtailment"], amounts(host, MAY)["curtailment"]) == (-720_000 * 6, 720_000 * 6)
    assert amounts(host, MAY)["energy"] == -720 * 4 * 1000
    assert amounts(mall, JUNE)["curtailment"] == amounts(host, JUNE)["curtailment"] == 720_000 - 74_400 * 5
    assert [["credits both" in each for each in run.warnings] for run in issued_runs("IMEM")] == [[], [True]]


def test_a_runs_query_count_does_not_grow_with_the_number_of_hours(db):
    def queries_of(period):
        load_period(period, {gen: 3, dua: -2, dub: -1})
        play(at(period.last_date, 5 * 24 + 12))
        declare(gen, dua, period, "2.1", "-2")
        market_period = MarketPeriod.objects.get(name=str(period))
        with CaptureQueriesContext(connection) as queries:
            run = prepare_run(market_period, "preliminary", by=None, now=at(period.shift(1).day(7)))
        assert run.results.get(participant=dua).amounts["energy"] == "0"
        return len(queries)

    gen, dua, dub = small_market([])
    short, long = Period(2027, 3), Period(2027, 4)
    with transaction.atomic():
        few = queries_of(short)
        transaction.set_rollback(True)

    assert (len(short.slots), len(long.slots)) == (672, 744)
    assert queries_of(long) == few


SLOTS = [*MAY.slots[:2], MAY.slots[-1]]
MEMBERS = {
    each.id: each
    for each in (
        Member(1, "GEN", "", "generator", 1),
        Member(2, "NPC", "", "portfolio", 1),
        Member(3, "HYDRO", "", "generator", 1, portfolio_id=2),
        Member(4, "COAL", "", "generator", 1, portfolio_id=2),
        Member(5, "DUA", "", "distribution_utility", 1),
        Member(6, "DUB", "", "distribution_utility", 1),
        Member(7, "MILL", "", "grid_curtailment", 1),
        Member(8, "MALL", "", "embedded_curtailment", 1, host_id=5),
    )
}
MWH = st.integers(0, 500_000_000).map(lambda micro: Decimal(micro).scaleb(-6))
RATE = st.decimals(0, 20, places=4)


def hourly(values):
    return st.fixed_dictionaries(dict.fromkeys(SLOTS, values))


@st.composite
def markets(draw):
    """Three hours of a market, held in memory in place of the rows that a basis pins."""
    cut = Cut(OPENED, OPENED, {}).stored()
    basis = {
        "cut": cut,
        "contracts_cut": cut,
        "members": list(MEMBERS.values()),
        "declarers": {},
        "fees": {str(day): draw(RATE) for day, _ in SLOTS},
        "rates": {"5": [[draw(RATE), "2026-04", "utility"], [draw(RATE), "2026-03", "utility"]]},
        "imported": None,
    }
    metered = {
        pk: {slot: Metered(*[-mwh if each.is_customer else mwh] * 2) for slot, mwh in draw(hourly(MWH)).items()}
        for pk, each in MEMBERS.items()
    }
    assume(any(hour.adjusted_mwh for hour in metered[5].values()))
    pairs = st.tuples(st.sampled_from(SLOTS), st.sampled_from([1, 3, 4]), st.sampled_from([5, 6, 7]))
    prices = draw(hourly(st.decimals(-10_000, 32_000, places=4)))
    data = PeriodData(MAY, basis)
    data.quantities = Quantities(MEMBERS, metered)
    data.prices = {1: {slot: Figure(price, None, None) for slot, price in prices.items()}}
    data.previously_curtailed_mwh = {8: draw(MWH)}
    data.declared = [
        Contract(*key, mwh * Decimal("1.03"), -mwh) for key, mwh in draw(st.dictionaries(pairs, MWH)).items()
    ]
    data.contracts = scaled_to_load(data.declared, data.overdeclared)
    return data


@settings(max_examples=60)
@given(markets())
def test_any_valid_market_adds_up_to_minus_its_fees(data):
    result = calculation.work_out(data, imported=None)
    ImemCalculator().close(MAY, data.basis, result, adjusted={})

    fees = -result.total_of("market_fee")
    assert sum(map(total_of, result.lines.values())) == -fees
    assert sum(result.retained.values()) == fees >= 0
    assert set(result.lines) == {1, 2, 5, 6, 7, 8}

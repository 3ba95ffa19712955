from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from core.hours import Period, at
from settlement.drafts import Held
from settlement.imem.rules.curtailment import RateUsed, generation_rate, host_adjustment, resource_adjustment
from settlement.models import Document
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import issued_runs
from settlement.runs.services.preparing import prepare_run
from tests.support.imem import JUNE, MAY, load_period, make_member, play, set_rate, small_market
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

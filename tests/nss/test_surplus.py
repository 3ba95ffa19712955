"""Worked periods. MAY has 30 days and JUNE 31; with a T-bill rate of 6, the reserve earns 9% a year."""

from datetime import date
from decimal import Decimal

import pytest

from core.deadlines import staff_to_dos
from core.loading import TABLES
from core.models import Setting
from core.sheets import BadFile
from ledger.models import Account
from ledger.selectors import postings
from nss.models import PassOn, Surplus
from nss.selectors.reserve import ledger_reserve
from operations.replay.engine import InputFile, Replay
from operations.replay.outputs import holds
from operations.replay.results import surplus as results
from settlement.runs.models import Run
from settlement.runs.review import has_newer_inputs
from settlement.runs.services.preparing import repeat_run
from tests.support.market import moment
from tests.support.wesm import (
    JUNE,
    MAY,
    amounts,
    hour,
    indirect_market,
    load_history,
    load_period,
    make_member,
    play,
    set_rate,
    small_market,
)

pytestmark = pytest.mark.django_db

MAY_IS_FINAL, JUNE_IS_FINAL = moment("2026-06-16"), moment("2026-07-16")


def settled(period):
    """Return the latest period's surplus, target, distribution, closing reserve and interest, as the books agree."""
    record = Surplus.objects.get(period=str(period))
    assert ledger_reserve() == record.closing_reserve
    assert sum(each.amount for each in postings(market="WESM", account=Account.CLEARING)) == 0
    return record.surplus, record.target, record.distributed, record.closing_reserve, record.interest


def test_with_no_history_all_is_distributed_and_no_treasury_rate_is_needed():
    gen, dua = make_member("GEN", "generator"), make_member("DUA")
    load_period(MAY, {gen: hour(2, 2000), dua: hour(-2, -2000, -30)})

    play(MAY_IS_FINAL)

    assert not Setting.objects.exists()
    assert settled(MAY) == (21_600, 0, 21_600, 0, 0)
    assert amounts(dua) == {"energy": "-1440000.00", "line_rental": "-21600.00", "nss_rebate": "21600.00"}
    assert amounts(dua, kind="preliminary") == amounts(dua)


def test_a_short_history_is_averaged_over_the_periods_on_record_and_the_reserve_topped_up():
    _, dua, dub = small_market()
    # April 2025 is thirteen periods back. The latest period opens the reserve, wherever its row stands.
    load_history(("2026-04", 50_000, 4000), ("2025-04", 9_000_000, None), ("2025-05", 150_000, 777))
    assert ledger_reserve() == 4000

    play(MAY_IS_FINAL)

    assert settled(MAY) == (28_800, 10_000, 22_800, 10_000, 30)
    assert (amounts(dua)["nss_rebate"], amounts(dub)["nss_rebate"]) == ("17100.00", "5700.00")


def test_a_reserve_above_its_target_is_released_with_interest_at_each_days_rate():
    _, dua, _ = small_market()
    load_history(("2026-04", 100_000, 360_000))
    set_rate("tbill_91_pct", 3, since="2026-05-16")

    play(MAY_IS_FINAL)

    assert settled(MAY) == (28_800, 10_000, 378_800, 10_000, 2400)  # 20 days of 90.00 and 10 of 60.00
    assert (amounts(dua)["nss_rebate"], amounts(dua)["nss_interest"]) == ("284100.00", "1800.00")
    assert Surplus.objects.get().run.retained == {"reserve": "-350000", "surplus_interest": "-2400"}
    assert "20 days at 9%, 10 days at 6%" in dua.documents.get(kind="final").lines.get(code="nss_interest").formula


def test_a_deficit_is_repaid_before_anything_is_distributed():
    gen, dua, dub = small_market(periods=())
    load_history(("2026-04", 100_000, 10_000))
    for period, paid in ((MAY, 3100), (JUNE, 2940)):
        load_period(period, {gen: hour(3, paid), dua: hour(-2, -2000, -30), dub: hour(-1, -1000, -10)})

    play(MAY_IS_FINAL)
    assert settled(MAY) == (-43_200, 10_000, 0, -33_200, 75)
    assert amounts(dua) == {"energy": "-1440000.00", "line_rental": "-21600.00", "nss_interest": "56.25"}
    assert any("deficit of ₱33,200.00" in each for each in Surplus.objects.get().run.warnings)

    play(JUNE_IS_FINAL, since=MAY_IS_FINAL)
    assert settled(JUNE) == (74_400, 2840, 38_360, 2840, 0)
    assert amounts(dua, JUNE)["nss_rebate"] == "28770.00"


def test_when_nobody_paid_line_rental_the_money_is_held_and_staff_are_told():
    gen, dua, dub = small_market(periods=(JUNE,))
    load_history(("2026-04", 100_000, 10_000))
    load_period(MAY, {gen: hour(3, 2990), dua: hour(-2, -2000), dub: hour(-1, -1000)})

    def told(now):
        return [each.detail for each in staff_to_dos(now) if "nobody paid line rental" in each.title]

    play(MAY_IS_FINAL)
    assert settled(MAY) == (7200, 10_000, 0, 17_275, 75)
    assert amounts(dua) == {"energy": "-1440000.00"}
    assert "Nobody paid line rental" in str(Surplus.objects.get().run.approval.facts)
    assert "₱7,275.00" in told(MAY_IS_FINAL)[0]

    play(JUNE_IS_FINAL, since=MAY_IS_FINAL)
    assert settled(JUNE) == (29_760, 5360, 41_675, 5360, Decimal("133.88"))
    assert not told(JUNE_IS_FINAL)


def test_the_reserve_bears_a_reruns_net_difference_before_the_distribution():
    gen, dua, dub = small_market(periods=(MAY, JUNE))
    load_history(("2026-04", 100_000, 10_000))
    # One correction misses the final's deadline of 10 June, and the other comes after the statement.
    first_hour = [(date(2026, 5, 1), 1)]
    load_period(MAY, {dua: hour(-2, -2500, -130)}, slots=first_hour, received_at=moment("2026-06-12"))
    load_period(MAY, {gen: hour(3, 4000)}, slots=first_hour, received_at=moment("2026-06-20"))

    play(JUNE_IS_FINAL)

    assert Surplus.objects.get(period="2026-05").surplus == 28_800
    assert (amounts(dua, JUNE)["adjustment"], amounts(gen, JUNE)["adjustment"]) == ("-600.00", "1000.00")
    assert "adjustment" not in amounts(dub, JUNE)  # May's rebates stand, though DUA's key would have grown
    assert settled(JUNE) == (29_760, 6440, 10_000 - 400 + 29_760 - 6440, 6440, Decimal("77.50"))
    last = Surplus.objects.last().run
    assert not has_newer_inputs(last, now=JUNE_IS_FINAL)
    set_rate("tbill_91_pct", 1)
    assert has_newer_inputs(last, now=JUNE_IS_FINAL)
    assert [repeat_run(run) for run in Run.objects.all()] == [[]] * 4


def test_a_missing_treasury_rate_holds_a_period_with_a_reserve_until_it_comes():
    indirect_market()
    load_history(("2026-04", 0, 36_000))

    play(MAY_IS_FINAL)
    assert not Run.objects.exists()
    assert any("tbill_91_pct has no value for 26 Apr 2026" in reason for _, reason in holds())

    Replay(start=MAY_IS_FINAL).load(
        [InputFile(TABLES["settings"], "settings.csv", b"name,from,value\ntbill_91_pct,2026-04-26,6")]
    )
    play("2026-06-17", since=MAY_IS_FINAL)
    assert Surplus.objects.get().interest == 270


def test_an_indirect_member_that_received_more_than_it_paid_weighs_nothing():
    _, dua, supplier, first, second = indirect_market()

    play(MAY_IS_FINAL)

    assert amounts(supplier) == {"energy": "-2160000.00", "line_rental": "2160.00", "nss_rebate": "3394.29"}
    assert amounts(dua)["nss_rebate"] == "4525.71"
    assert not first.documents.exists()
    assert {table.name: [",".join(map(str, row)) for row in table.rows] for table in results.tables(MAY_IS_FINAL)} == {
        "nss.csv": ["2026-05,7920.00,0.00,7920.00,0.00,0.00"],
        "pass-on.csv": ["2026-05,DWS,DWS,1131.43", "2026-05,DWS,IND1,2262.86", "2026-05,DWS,IND2,0.00"],
    }
    assert PassOn.objects.get(participant=first).due_period == JUNE.shift(1)
    assert [each.notices.filter(kind="surplus_part").count() for each in (supplier, first, second)] == [0, 1, 0]


def test_history_may_be_corrected_until_a_final_run_rests_on_its_reserve():
    small_market()
    load_history(("2026-04", 100_000, 5000))
    upload = load_history(("2026-04", 100_000, 4000), ("2026-05", 1, 1))
    assert ledger_reserve() == 4000
    assert "Row 3 is left out" in upload.report["warnings"][0]
    play(MAY_IS_FINAL)

    with pytest.raises(BadFile, match=r"opened the reserve at ₱4,000\.00"):
        load_history(("2026-04", 100_000, 9000), now=MAY_IS_FINAL)
    load_history(("2026-04", 90_000, 4000), now=MAY_IS_FINAL)

    assert settled(MAY) == (28_800, 10_000, 22_800, 10_000, 30)


def test_history_refuses_a_period_given_twice_or_not_yet_over():
    with pytest.raises(BadFile, match="row 2 already gives this"):
        load_history(("2026-03", 1, None), ("2026-03", 2, None))
    with pytest.raises(BadFile, match="still in the future"):
        load_history(("2026-05", 1, 1))


def test_a_replay_opens_the_reserve_when_the_history_ends(transactional_db):
    replay = Replay()
    content = b"period,surplus,closing_reserve\n2026-04,100,-25.50"
    replay.load([InputFile(TABLES["nss-history"], "nss-history.csv", content)])

    replay.run(moment("2026-05-01"))

    opening = postings(market="WESM", account=Account.RESERVE).get()
    assert (opening.amount, opening.entry.effective_at) == (Decimal("-25.50"), moment("2026-04-26"))

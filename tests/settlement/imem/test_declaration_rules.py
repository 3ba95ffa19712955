"""Worked examples of BSM 3.2.2 and ruling I2, without a database."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from settlement.imem.rules.checks import check_declaration
from settlement.imem.rules.contracts import Filing, overdeclared_hours, scaled_to_load, standing
from settlement.imem.rules.estimates import Estimate, propose
from settlement.imem.rules.market import Contract, Member, Metered, Quantities
from tests.support.declarations import DUE, IN_TIME

SLOT = (date(2026, 5, 4), 1)
GEN, HOSTED, DU, HOST, MALL, MILL, KILN = range(1, 8)
MEMBERS = {
    each.id: each
    for each in (
        Member(GEN, "GEN", "Gen", "generator", 1),
        Member(HOSTED, "HOSTED", "Hosted", "generator", 1, host_id=DU),
        Member(DU, "DU", "Utility", "distribution_utility", 1),
        Member(HOST, "HOST", "Host", "distribution_utility", 1),
        Member(MALL, "MALL", "Mall", "embedded_curtailment", 1, host_id=HOST),
        Member(MILL, "MILL", "Mill", "grid_curtailment", 1),
        Member(KILN, "KILN", "Kiln", "grid_curtailment", 1),
    )
}
USUAL = {GEN: 100, HOSTED: 100, DU: -50, HOST: -20, MALL: 3, MILL: -30, KILN: -30}
TICK, HOUR = timedelta.resolution, timedelta(hours=1)


def quantities(metered=None, scheduled=()):
    return Quantities(
        MEMBERS,
        {
            pk: {SLOT: Metered(Decimal(mwh), Decimal(mwh), Decimal(5 if pk in scheduled else 0))}
            for pk, mwh in (USUAL | (metered or {})).items()
            if mwh is not None
        },
    )


def row(customer, supplied, taken, generator=GEN):
    return Contract(SLOT, generator, customer, Decimal(supplied), Decimal(taken))


def check(*rows, allocations=(), withheld=(), **market):
    return check_declaration(
        [each._replace(row=number) for number, each in enumerate(rows, start=3)],
        allocations=allocations,
        quantities=quantities(**market),
        loss_warning_pct=Decimal(10),
        withheld=withheld,
    )


def clauses(findings):
    return [each.clause.removeprefix("3.2.2") + "?" * each.is_warning for each in findings]


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        (row(DU, "10.2", -10), []),
        (row(DU, "-10.2", -10), ["(a)"]),
        (row(DU, "10.2", 10), ["(a)"]),
        (row(DU, 10, -9), []),
        (row(DU, 10, "-8.999999"), ["(b)?"]),
        (row(DU, 10, -10), ["(e)"]),
        (row(DU, 0, -1), ["(e)"]),
        (row(DU, "10.000001", -10), []),
        (row(DU, 0, 0), []),
        (row(DU, 9, -10, HOSTED), []),
        (row(HOST, 10, -10, HOSTED), ["(e)"]),
        (row(DU, 51, -50), []),
        (row(DU, 51, "-50.000001"), ["(g)"]),
        (row(HOST, 24, -23), []),
        (row(HOST, 24, "-23.000001"), ["(g), (h)"]),
    ],
)
def test_a_row_is_judged_on_both_sides_of_each_limit(declared, expected):
    assert clauses(check(declared)) == expected


def test_a_generator_declares_no_more_than_it_metered_over_all_its_customers():
    rows = row(DU, 41, -40), row(HOST, 19, -18)

    assert check(*rows, metered={GEN: 60}) == []
    assert check(*rows, metered={GEN: "59.9"}) == [
        (
            3,
            "3.2.2(f)",
            "GEN, hour 1 of 4 May 2026: 60 MWh declared in rows 3, 4 is more than the 59.9 MWh metered.",
            False,
        )
    ]


def test_a_generator_that_drew_power_may_declare_zero():
    assert check(row(DU, 0, 0), metered={GEN: "-0.4"}) == []


def test_a_portfolios_generators_together_may_not_pass_a_load():
    (finding,) = check(row(DU, 31, -30), row(DU, 22, -21, HOSTED))

    assert finding.text == "DU, hour 1 of 4 May 2026: 51 MWh declared in rows 3, 4 is more than its load of 50 MWh."


def test_an_unknown_quantity_gives_a_warning_and_is_not_taken_for_zero():
    assert clauses(check(row(HOST, 24, -23), metered={GEN: None, MALL: None})) == ["(f)?", "(g)?"]


ALLOCATED = [row(MILL, "20.5", -20), row(DU, "59.5", -58)]  # 80 MWh in all


@pytest.mark.parametrize(
    ("rows", "market", "expected"),
    [
        ([row(MILL, "20.5", -20)], {}, []),
        ([row(MILL, "20.5", "-19.999999")], {}, ["(c)"]),
        ([row(MILL, "20.3", -20)], {}, []),  # the generator's side follows the actual losses
        ([row(DU, 11, -10)], {}, ["(c)"]),  # the pair is left out
        ([row(MILL, "20.5", -20), row(KILN, "1.1", -1)], {"scheduled": [MILL, KILN]}, ["(c)"]),  # nothing allocated
        ([row(MILL, "20.5", -20)], {"metered": {MILL: -2}}, []),  # (g) gives way to (c)
        ([row(MILL, "20.5", -20)], {"metered": {MILL: -2}, "scheduled": []}, ["(g)"]),
        ([row(MILL, 11, -10)], {"scheduled": []}, []),
        ([], {"scheduled": []}, []),
        ([row(MILL, "20.5", "-20.1")], {"metered": {GEN: 80}}, ["(c)"]),  # not short, so (d) does not relieve it
    ],
)
def test_a_resource_scheduled_to_curtail_gets_exactly_its_allocation(rows, market, expected):
    assert clauses(check(*rows, allocations=ALLOCATED, **{"scheduled": [MILL]} | market)) == expected


@pytest.mark.parametrize("scheduled", [[MILL], []])
@pytest.mark.parametrize(
    ("rows", "metered", "expected"),
    [
        ([row(MILL, "15.375", -15)], 60, []),  # 60 / 80 of 20
        ([row(MILL, "15.1", -15)], 60, []),
        ([row(MILL, "15.375", "-14.999999")], 60, ["(d)"]),
        ([row(MILL, 18, -17)], 60, []),
        ([row(DU, 11, -10)], 60, ["(d)"]),  # the pair is left out
        ([row(MILL, "20.499999", "-19.999999")], "79.999999", []),
        ([], 0, []),
        ([], -1, []),
    ],
)
def test_a_short_generator_gives_a_resource_at_least_its_share(rows, metered, expected, scheduled):
    assert clauses(check(*rows, allocations=ALLOCATED, metered={GEN: metered}, scheduled=scheduled)) == expected


def test_findings_under_c_and_d_give_the_figures():
    (under_c,) = check(allocations=ALLOCATED, scheduled=[MILL])
    (under_d,) = check(row(MILL, 11, -10), allocations=ALLOCATED, metered={GEN: 60})

    assert under_c.row is None
    assert under_c.text.endswith("allocation of 20 MWh, not 0 MWh.")
    assert under_d.row == 3
    assert "60 MWh of the 80 MWh allocated, so this resource gets at least 15 MWh, not 10 MWh" in under_d.text


def test_shares_that_do_not_divide_evenly_can_still_be_declared():
    allocations = [row(MILL, 10, "-9.9"), row(KILN, 20, "-19.8")]
    rows = row(MILL, "3.333333", "-3.3"), row(KILN, "6.666666", "-6.6")

    assert check(*rows, allocations=allocations, metered={GEN: 10}) == []


def test_the_share_under_d_never_asks_for_more_than_g_allows():
    market = {"allocations": ALLOCATED, "metered": {GEN: 60, MILL: -14}}

    assert check(row(MILL, "15.375", -14), **market) == []
    assert clauses(check(row(MILL, "15.375", -14), scheduled=[MILL], **market)) == ["(d)"]


def test_no_finding_states_a_withheld_quantity():
    metered = {GEN: "47.7", DU: "-47.7"}

    findings = check(row(DU, 51, -50), allocations=ALLOCATED, metered=metered, withheld={GEN, DU})

    assert clauses(findings) == ["(d)", "(f)", "(g)"]
    assert not any("47.7" in each.text or "at least" in each.text for each in findings)


def test_files_that_pass_a_load_only_together_are_scaled_down_on_both_sides():
    rows = [row(DU, 41, -40), row(DU, 62, -60, HOSTED), row(HOST, 24, -23), row(MILL, 41, -40)]

    scaled = scaled_to_load(rows, overdeclared_hours(rows, quantities(scheduled=[MILL])))

    assert scaled == [row(DU, "20.5", -20), row(DU, 31, -30, HOSTED), *rows[2:]]


@pytest.mark.parametrize(
    ("files", "basis", "fates"),
    [
        ([], "ex_ante", []),
        ([(DUE, False)], "declared", ["counts"]),
        ([(DUE + TICK, False)], "ex_ante", ["late"]),
        ([(DUE + TICK, True), (DUE + HOUR, False)], "ex_ante", ["late", "late"]),
        ([(IN_TIME, False), (DUE, False)], "declared", ["counts", "not_taken"]),
        ([(DUE, True)], "zero", ["faulty"]),
        ([(DUE, True), (DUE + 24 * HOUR, False)], "corrected", ["faulty", "counts"]),
        ([(DUE, True), (DUE + 24 * HOUR + TICK, False)], "zero", ["faulty", "late"]),
        ([(IN_TIME, True), (DUE, False)], "zero", ["faulty", "late"]),  # before the deadline, but after 24 hours
        (
            [(IN_TIME, True), (IN_TIME + HOUR, True), (IN_TIME + 2 * HOUR, False)],
            "zero",
            ["faulty", "faulty_correction", "not_taken"],
        ),
    ],
)
def test_the_first_file_on_time_counts_and_one_correction_may_follow(files, basis, fates):
    found = standing([Filing(pk, at, at, is_faulty) for pk, (at, is_faulty) in enumerate(files, start=1)], due_at=DUE)

    assert (found.basis, list(found.fates.values())) == (basis, fates)


def test_the_24_hours_run_from_the_error_notice_and_not_from_the_email():
    assert standing([Filing(1, IN_TIME, DUE, True)], due_at=DUE).open_until == DUE + 24 * HOUR


def test_an_estimate_is_the_mean_of_the_same_hour_on_the_nearest_like_days():
    real = {(date(2026, 5, day), 1): Estimate(Decimal(-day), Decimal(-2 * day)) for day in (1, 2, 3, 5, 6, 20)}
    weekend_only = {slot: each for slot, each in real.items() if slot[0].day == 3}

    assert propose(SLOT, real) == ((-4, -8), [date(2026, 5, day) for day in (1, 5, 6)])
    assert propose(SLOT, weekend_only).estimate == (-3, -6)
    assert propose((SLOT[0], 2), real) is None

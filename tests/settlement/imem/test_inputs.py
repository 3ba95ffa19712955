"""Completeness and estimates, generation rates, imported amounts, and the IMEM tables."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from core import approval
from core.deadlines import participant_to_dos, staff_to_dos
from core.errors import RefusedError
from core.hours import end_of_day
from core.loading import TABLES
from core.models import Approval
from core.sheets import BadFile
from metering.models import Quantity
from settlement.imem import inputs
from settlement.imem.models import Allocation, GenerationRate, ImportedAmounts
from settlement.imem.selectors.rates import host_rate
from settlement.imem.services.rates import prepare_nea_rate, submit_rate
from settlement.runs.models import MarketPeriod
from tests.support.cases import act
from tests.support.declarations import DAY_ONE, IN_TIME, told
from tests.support.imem import MAY, OPENED, load_period, make_member, play, small_market
from tests.support.market import load_rows, make_user, moment

TICK = timedelta.resolution
UTILITY_DUE, NEA_DUE = end_of_day(date(2026, 6, 3)), end_of_day(date(2026, 6, 5))
PRELIMINARY = moment("2026-06-07 12:00")
QUANTITIES = "participant,date,hour,metered_mwh"
ALLOCATIONS = "generator,customer,from,to,generator_mw,customer_mw"
RATES = "utility,period,php_per_kwh"
AMOUNTS = "period,participant,line,amount"
ELSEWHERE = [
    ("2026-05", code, line, amount)
    for code, *amounts in (("GEN", 900, -9), ("DUA", -600, -6), ("DUB", -330, -3))
    for line, amount in zip(("energy", "market_fee"), amounts, strict=True)
]


@pytest.fixture
def members(client, officer, set_clock):
    set_clock(IN_TIME)
    client.force_login(officer)
    return small_market()


def staff_url(name, *args):
    return reverse(f"admin:{name}", args=[MarketPeriod.objects.get().pk, *args])


def line(participant, code):
    return participant.documents.get().lines.get(code=code).amount


@pytest.fixture
def mill(members):
    """It takes 1 MWh an hour, but hours 1 to 3 of one day are missing."""
    mill = make_member("MILL", "bulk_customer")
    rows = [("MILL", day, hour, -1) for day, hour in MAY.slots if day != DAY_ONE or hour > 3]
    load_rows("quantities", QUANTITIES, rows, now=moment("2026-05-27"))
    return mill


def estimate(client, mill, *metered_mwh):
    cells = {f"metered_{DAY_ONE}_{hour}": mwh for hour, mwh in enumerate(metered_mwh, start=1)}
    return client.post(staff_url("imem_estimate", mill.pk), {"reason": "A lost meter", **cells})


def test_an_approved_estimate_fills_a_gap_and_is_flagged_on_the_statement(client, mill, second_officer):
    assert "hours 1–3 of 4 May 2026" in client.get(staff_url("imem_quantities")).text
    assert "for 1 member" in client.get(staff_url("market_period")).text
    assert 'value="-1"' in client.get(staff_url("imem_estimate", mill.pk)).text
    assert "at least one hour" in estimate(client, mill).text
    assert "not a number" in estimate(client, mill, "1.2.3").text

    estimate(client, mill, -1, -5, -9)
    waiting = Approval.objects.get(kind="imem_estimate")
    assert (
        "hour 2 of 4 May 2026: -5 MWh (adjusted -5), in place of -1 MWh" in dict(waiting.facts)["Typed by the officer"]
    )
    assert "Nothing to estimate" in client.get(staff_url("imem_estimate", mill.pk)).text
    assert not Quantity.objects.filter(cause="estimate").exists()
    load_rows("quantities", QUANTITIES, [("MILL", DAY_ONE, 3, -2)], now=IN_TIME)
    approval.approve(waiting, by=second_officer, now=IN_TIME)
    play(PRELIMINARY, since=IN_TIME)

    assert line(mill, "energy") == -(717 + 1 + 5 + 2) * 1000
    client.force_login(make_user("mill", participant=mill))
    statement = client.get(reverse("document", args=[mill.documents.get().token])).text
    assert "an approved estimate is used for hours 1–2 of 4 May 2026" in statement


def test_an_estimate_is_refused_once_the_real_quantities_have_come(client, mill, second_officer):
    estimate(client, mill, -1)
    load_rows("quantities", QUANTITIES, [("MILL", DAY_ONE, 1, -2)], now=IN_TIME)

    with pytest.raises(RefusedError, match="not needed"):
        approval.approve(Approval.objects.get(kind="imem_estimate"), by=second_officer, now=IN_TIME)


def test_a_whole_missing_period_is_estimated_in_parts_that_fit_a_request(client, members):
    url = staff_url("imem_estimate", make_member("NEW").pk)

    for expected_hours in (384, 336):
        form = client.get(url).context["form"]
        assert len(form.proposals) == expected_hours
        assert client.post(url, dict.fromkeys(form.fields, "-1")).status_code == 302


@pytest.fixture
def host(members):
    """DUA hosts MALL, which curtails 72,000 kWh in the period. Its rate for March is 4."""
    load_period(MAY, {make_member("MALL", "embedded_curtailment", host=members[1]): "0.1"})
    load_rows("generation-rates", RATES, [("DUA", "2026-03", 4)], now=OPENED)
    return members[1]


def test_a_host_submits_its_rate_until_four_days_before_the_preliminary_statement(client, host, members):
    user = make_user("dua", participant=host)
    client.force_login(user)
    assert [each.due_at for each in participant_to_dos(user, IN_TIME) if each.due_at] == [UTILITY_DUE]
    assert "less than or equal to 100" in client.post("/generation-rate/", {"period": MAY, "php_per_kwh": "5500"}).text

    assert "Submitted" in client.post("/generation-rate/", {"period": MAY, "php_per_kwh": "5.1"}, follow=True).text
    assert [each for each in participant_to_dos(user, UTILITY_DUE) if each.due_at] == []
    submit_rate(utility_id=host.pk, period=MAY, php_per_kwh=Decimal("5.5"), by=user, now=UTILITY_DUE)
    with pytest.raises(RefusedError, match="not open"):
        submit_rate(utility_id=host.pk, period=MAY, php_per_kwh=Decimal(9), by=user, now=UTILITY_DUE + TICK)
    play(PRELIMINARY, since=IN_TIME)

    assert line(host, "curtailment") == 396_000
    assert told("rate_late") == []
    client.force_login(make_user("dub", participant=members[2]))
    assert client.get("/generation-rate/").status_code == 403


def test_after_the_deadline_staff_ask_nea_and_a_second_officer_approves_its_figure(
    client, host, officer, second_officer, set_clock
):
    url = staff_url("imem_rates")
    assert url not in [each.url for each in staff_to_dos(UTILITY_DUE)]
    assert [each.due_at for each in staff_to_dos(UTILITY_DUE + TICK) if each.url == url] == [NEA_DUE]
    set_clock(moment("2026-06-04 10:00"))
    client.force_login(officer)

    act(client, url, "nea", utility_id=host.pk, php_per_kwh="6", note="Letter of 4 June")
    assert host_rate(host.pk, MAY, now=NEA_DUE).status[0] == "Waiting for NEA"
    approval.approve(Approval.objects.get(kind="nea_rate"), by=second_officer, now=NEA_DUE)

    assert host_rate(host.pk, MAY, now=NEA_DUE).rate == (6, "2026-04", "nea")


def test_without_either_the_last_known_rate_is_used_and_the_utility_is_told(host, officer):
    play(NEA_DUE)
    assert (told("rate_reminder"), told("rate_late"), told("rate_last_known")) == (["DUA"], ["DUA"], [])

    with pytest.raises(RefusedError, match="until 5 Jun 2026"):
        prepare_nea_rate(
            MarketPeriod.objects.get(),
            utility_id=host.pk,
            php_per_kwh=Decimal(6),
            note="",
            by=officer,
            now=NEA_DUE + TICK,
        )
    play(PRELIMINARY, since=NEA_DUE)

    assert (told("rate_last_known"), line(host, "curtailment")) == (["DUA"], 288_000)


def test_imported_amounts_take_the_place_of_our_method(members):
    load_rows("imem-amounts", AMOUNTS, ELSEWHERE, now=IN_TIME)
    play(PRELIMINARY, since=IN_TIME)

    assert TABLES["imem-amounts"].two_officers
    assert [each.documents.get().total for each in members] == [891, -606 + 20, -333 + 10]


def test_two_officers_can_go_back_to_our_method(client, members, second_officer):
    load_rows("imem-amounts", AMOUNTS, ELSEWHERE, now=IN_TIME)
    assert "Imported" in client.get(staff_url("market_period")).text
    assert "−₱330.00" in client.get(staff_url("imem_amounts")).text

    act(client, staff_url("imem_amounts"), "return", note="The wrong file")
    approval.approve(Approval.objects.get(kind="imem_our_method"), by=second_officer, now=IN_TIME)
    play(PRELIMINARY, since=IN_TIME)

    assert members[0].documents.get().total == 2_138_400
    assert "By our method (assumed)" in client.get(staff_url("market_period")).text


def test_a_bad_row_is_named_and_nothing_is_loaded(members, bidder):
    make_member("HYDRO", "generator", portfolio=make_member("NPC", "portfolio"))
    span = ("2026-05-01", "2026-05-31")
    cases = [
        ("quantities", QUANTITIES, [("NPC", DAY_ONE, 1, 1)], "Row 2, participant: NPC is not an IMEM member"),
        ("quantities", QUANTITIES, [("GEN", DAY_ONE, 1, 1), ("GEN", DAY_ONE, 25, 1)], "Row 3, hour"),
        ("allocations", ALLOCATIONS, [("DUA", "DUB", *span, 1, -1)], "Row 2, generator: DUA is not an IMEM generator"),
        ("allocations", ALLOCATIONS, [("GEN", "DUA", *span, 1, 1)], "Row 2, customer_mw"),
        ("allocations", ALLOCATIONS, [("GEN", "DUA", *span[::-1], 1, -1)], "Row 2, to: the allocation ends before"),
        ("generation-rates", RATES, [("STEEL", "2026-04", 5)], "Row 2, utility: STEEL is not an IMEM member"),
        ("generation-rates", RATES, [("DUA", "2026-04", 5)] * 2, "Row 3, period: row 2 already gives this"),
        ("imem-amounts", AMOUNTS, [("2026-05", "HYDRO", "energy", 1)], "Row 2, participant: HYDRO gets no IMEM"),
        ("imem-amounts", AMOUNTS, [("2026-05", "GEN", "curtailment", 1)], "Row 2, line"),
        ("imem-amounts", AMOUNTS, [("2026-05", "GEN", "market_fee", 1)], "Row 2, amount: a fee is due"),
        ("imem-amounts", AMOUNTS, [("2025-05", "GEN", "energy", 1)], "Row 2, period: May 2025 has no IMEM quantities"),
        ("imem-amounts", AMOUNTS, ELSEWHERE, "NPC has no energy or market_fee row for 2026-05"),
    ]

    for table, heading, rows, words in cases:
        with pytest.raises(BadFile, match=words):
            load_rows(table, heading, rows, now=IN_TIME)

    assert [model.objects.count() for model in (Quantity, Allocation, GenerationRate, ImportedAmounts)] == [
        2160,
        0,
        0,
        0,
    ]


def test_loading_a_file_twice_is_harmless(members):
    for _ in range(2):
        load_rows("quantities", QUANTITIES, [("GEN", DAY_ONE, 1, 4)], now=IN_TIME)
        load_rows("allocations", ALLOCATIONS, [("GEN", "DUA", DAY_ONE, DAY_ONE, "1.02", -1)], now=IN_TIME)
        load_rows("generation-rates", RATES, [("DUA", "2026-04", 5)], now=IN_TIME)
        load_rows("imem-amounts", AMOUNTS, ELSEWHERE, now=IN_TIME)

    assert [model.objects.count() for model in (Quantity, Allocation, GenerationRate, ImportedAmounts)] == [
        2161,
        1,
        1,
        1,
    ]
    allocated = inputs.allocations_of(MAY, inputs.as_it_stands(IN_TIME), inputs.members_of(MAY), [members[0].pk])
    assert [each.customer_mwh for each in allocated] == [-1] * 24

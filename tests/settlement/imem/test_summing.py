"""PostgreSQL's sums of a market against the rules' own, hour by hour, on seeded markets of three hours."""

import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from itertools import groupby, product

import pytest
from django.db import transaction

from core.models import StoredFile
from metering.models import Cause, Price, Quantity
from settlement.drafts import total_of
from settlement.imem import inputs
from settlement.imem.calculation import work_out
from settlement.imem.calculator import ImemCalculator
from settlement.imem.models import Allocation, DeclaredQuantity, Submission
from settlement.imem.period_data import PeriodData
from settlement.imem.summing import sum_market
from settlement.runs.cut import Cut
from tests.support.imem import MAY, make_member
from tests.support.market import make_grid, moment

SLOTS = [*MAY.slots[:2], MAY.slots[-1]]
FIRST_RECEIPT = moment("2026-05-27")
DAY = timedelta(days=1)
SCALING_NOISE = Decimal("1e-15")  # a scaled hour has 28 digits, and the two add them in another order


@pytest.fixture
def members(db):
    pool, host = make_member("NPC", "portfolio"), make_member("DUA")
    make_member("IDLE", "portfolio")
    make_member("GEN", "generator")
    make_member("WIND", "generator")
    make_member("HYDRO", "generator", portfolio=pool)
    make_member("COAL", "generator", portfolio=pool)
    make_member("MILL", "grid_curtailment", host=host)
    make_member("MALL", "embedded_curtailment", host=host)
    elsewhere = make_member("DUB")
    elsewhere.grid = make_grid("ISLE", "An island", "")
    elsewhere.save()
    return {each.code: each for each in inputs.members_of(MAY).values()}


def mwh(chance, most=500):
    return Decimal(chance.randrange(most * 10**6)).scaleb(-6)


def store_quantities(chance, members):
    """Each hour has one row from the start, and up to three later ones of any cause."""
    rows = []
    for member, (day, hour) in product((each for each in members.values() if each.kind != "portfolio"), SLOTS):
        for later in (0, *chance.choices(range(1, 5), k=chance.randrange(4))):
            sign = -1 if member.is_customer else 1
            rows.append(
                Quantity(
                    participant_id=member.id,
                    date=day,
                    hour=hour,
                    metered_mwh=sign * mwh(chance),
                    adjusted_mwh=sign * mwh(chance),
                    schedule_mwh=chance.choice([None, 0, 5]),
                    cause=chance.choice([*Cause, Cause.METERING]) if later else chance.choice(["metering", "estimate"]),
                    received_at=FIRST_RECEIPT + later * DAY,
                    upload_id=chance.choice([None, 1, 2]),
                )
            )
    Quantity.objects.bulk_create(rows)


def store_contracts(chance, members):
    """NPC and GEN declare, and NPC has a file that does not count too. WIND's allocations stand."""
    customers = [members[code].id for code in ("DUA", "DUB", "MILL")]
    file = StoredFile.objects.store(name="declared.csv", content=b"")
    declarers = {str(members["WIND"].id): {"basis": "ex_ante", "submission": None}}
    for code, generators in (("NPC", ["COAL"]), ("NPC", ["HYDRO", "COAL"]), ("GEN", ["GEN"])):
        times = {"received_at": FIRST_RECEIPT, "recorded_at": FIRST_RECEIPT}
        filed = Submission.objects.create(
            declarer_id=members[code].id, file=file, is_faulty=False, findings=[], **times
        )
        declarers[str(members[code].id)] = {"basis": "declared", "submission": filed.pk}
        DeclaredQuantity.objects.bulk_create(
            DeclaredQuantity(None, filed.pk, members[generator].id, customer, *slot, taken + 1, -taken, 3)
            for generator, customer, slot in product(generators, customers, SLOTS)
            if (taken := mwh(chance, 200)) > 50
        )
    for upload_id, customer in product((1, 2), customers):
        day, hour = chance.choice(SLOTS)
        Allocation.objects.create(
            generator_id=members["WIND"].id,
            customer_id=customer,
            from_date=day - DAY * 40 * (day == MAY.first_date),
            to_date=day + DAY * 40 * (day == MAY.last_date),
            hour=hour,
            generator_mw=mwh(chance),
            customer_mw=-mwh(chance),
            received_at=FIRST_RECEIPT,
            upload_id=upload_id,
        )
    return declarers


def seeded_market(seed, members):
    chance = random.Random(seed)
    store_quantities(chance, members)
    Price.objects.bulk_create(
        Price(
            series="imem_day_ahead",
            grid_id=grid_id,
            date=day,
            hour=hour,
            php_per_mwh=mwh(chance, 42_000) - 10_000,
            received_at=FIRST_RECEIPT,
        )
        for grid_id, (day, hour) in product({each.grid_id for each in members.values()}, SLOTS)
    )
    declarers = store_contracts(chance, members)
    final = Cut.take(inputs.SOURCES, now=FIRST_RECEIPT + 3 * DAY, corrections_until=FIRST_RECEIPT + seed % 3 * DAY)
    rerun = Cut.take(inputs.SOURCES, now=FIRST_RECEIPT + 9 * DAY).with_metering_until(FIRST_RECEIPT + 3 * DAY)
    basis = {
        "cut": (rerun if seed % 2 else final).stored(),
        "contracts_cut": final.stored(),
        "members": list(members.values()),
        "declarers": declarers,
        "fees": {str(day): mwh(chance, 20) for day, _ in MAY.slots},
        "rates": {str(members["DUA"].id): [["5.5", "2026-04", "utility"], ["5.25", "2026-03", "utility"]]},
        "imported": None,
    }
    return PeriodData(MAY, basis)


def markets(members, *, count):
    for seed in range(count):
        with transaction.atomic():
            yield seeded_market(seed, members)
            transaction.set_rollback(True)


def test_the_databases_sums_are_those_of_the_rules_and_add_up_to_minus_the_fees(members):
    figures = ("physical_mwh", "contract_mwh", "trading_mwh", "energy", "market_fee")
    scaled_hours = 0
    for data in markets(members, count=18):
        sums, metered = sum_market(data), data.quantities.metered
        for party in data.parties:
            by_day = {each.day: each for each in sums.days[party.id]}
            # A statement's supporting data reads only its own party's rows, and must come to the same.
            own_hours = PeriodData(MAY, data.basis, party_id=party.id).traded_hours(party)
            assert own_hours == data.traded_hours(party)
            for day, of_day in groupby(own_hours, key=lambda hour: hour.slot[0]):
                hours, summed = list(of_day), by_day.pop(day)
                for name in figures:
                    assert abs(getattr(summed, name) - sum(getattr(hour, name) for hour in hours)) < SCALING_NOISE
            assert not any(any(each[1:]) for each in by_day.values())
            if party.is_customer:
                assert sums.adjusted_mwh[party.id] == sum(hour.adjusted_mwh for hour in metered[party.id].values())
        counted = [(pk, slot, hour) for pk, hours in metered.items() for slot, hour in hours.items()]
        assert sums.hours_by_upload == Counter(hour.upload_id for _, _, hour in counted)
        assert pairs(sums.estimated) == {(pk, slot) for pk, slot, hour in counted if hour.cause == Cause.ESTIMATE}
        assert pairs(sums.overdeclared) == set(data.overdeclared)
        scaled_hours += len(data.overdeclared)

        result = work_out(data, sums, imported=None)
        ImemCalculator().close(MAY, data.basis, result, adjusted={})
        fees = -result.total_of("market_fee")
        assert sum(map(total_of, result.lines.values())) == -fees
        assert sum(result.retained.values()) == fees > 0
        assert set(result.lines) == {each.id for each in members.values() if each.code not in ("HYDRO", "COAL")}
    assert scaled_hours > 20


def pairs(slots_by_member):
    return {(pk, slot) for pk, slots in slots_by_member.items() for slot in slots}

"""A period's made-up figures in IMEM and WESM. The same period always gives the same ones."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from random import Random
from typing import Any

from core.hours import DAY, Period
from core.sheets import write_csv
from operations.demo.eodps.world import PEAK, SHAPE, ex_post_php_per_mwh
from operations.demo.files import csv_file
from operations.demo.monthly import cast
from operations.replay.engine import InputFile
from settlement.imem.declaration_file import HEADINGS, TITLE

LOSS = Decimal("1.02")
CONTRACTED_SHARE = Decimal("0.7")


def _mwh(member: cast.Member, day: date, hour: int) -> Decimal:
    if member.kind == "embedded_curtailment":
        return Decimal(member.mw if SHAPE[hour] > PEAK else 0)
    return Decimal(member.mw * SHAPE[hour] * Random(f"{member.code} {day} {hour}").randint(990, 1010) // 100) / 1000


def files(period: Period, *, through: date) -> Iterator[InputFile]:
    suffix, slots = f"-{through}", [slot for slot in period.slots if slot[0] <= through]
    spot = {day: ex_post_php_per_mwh(day) for day, hour in slots if hour == 1}
    metered = [each for each in cast.IMEM if each.mw]
    yield csv_file(
        "quantities",
        "participant date hour metered_mwh",
        ((each.code, day, hour, _mwh(each, day, hour)) for each in metered for day, hour in slots),
        suffix=suffix,
    )
    yield csv_file(
        "prices",
        "series grid date hour php_per_mwh",
        (("imem_day_ahead", "MIN", day, hour, spot[day][hour] + 300) for day, hour in slots),
        suffix=f"-imem{suffix}",
    )
    yield csv_file(
        "generation-rates",
        "utility period php_per_kwh",
        [("COOP", str(period.shift(-1)), Decimal(Random(f"rate {period}").randint(540, 580)) / 100)],
        suffix=suffix,
    )
    yield csv_file(
        "trading",
        "participant date hour metered_mwh contract_mwh ex_ante_php ex_post_php line_rental_php congestion_php",
        (
            (each.code, day, hour, *_trading(each, _mwh(each, day, hour), spot[day][hour]))
            for each in cast.WESM
            for day, hour in slots
        ),
        suffix=suffix,
    )


def _trading(member: cast.Member, mwh: Decimal, price: int) -> tuple[Any, ...]:
    """A load's node is dearer than a generator's, which is where the surplus comes from."""
    contract = round(mwh * CONTRACTED_SHARE, 3)
    premium = price * 6 // 100 if member.mw < 0 else 0
    energy = (mwh - contract) * (price + premium)
    ex_post = round(energy / 40, 2)
    return (
        mwh,
        contract,
        round(energy - ex_post, 2),
        ex_post,
        round(contract * premium, 2),
        round((mwh - contract) * premium / 2, 2),
    )


def must_run(period: Period) -> InputFile:
    rows = [(cast.MUST_RUN_UNIT, period.first_date + 12 * DAY, hour, 30, "yes") for hour in range(13, 17)]
    return csv_file("must-run", "participant date hour mwh complied", rows, suffix=f"-{period}")


def declaration(period: Period, generator: cast.Member) -> bytes:
    rows = [
        (day, hour, each.customer, each.generator, -mwh, round(mwh * LOSS, 3))
        for day, hour in period.slots
        for each in cast.ALLOCATIONS
        if each.generator == generator.code and (mwh := Decimal(each.mw * SHAPE[hour]) / 100)
    ]
    return write_csv((TITLE, generator.portfolio or generator.code), [HEADINGS, *rows, ("EOF",)])

"""A seeded IMEM with one period's quantities, prices and contracts, published and ready to be run.

A tenth of its members generate, and a fiftieth are curtailment resources. Each customer buys from one generator, and
every fifth from two. Nine sellers in ten declare; the others' allocations stand. A few hours are corrected, and a few
overdeclared.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from accounts.selectors import participants_by_code
from benchmarks.market import OPENED_AT, PERIOD, load_table
from core import approval
from core.areas import Market
from core.bulk import copy_rows
from core.hours import at
from core.models import StoredFile
from settlement.imem.models import DeclaredQuantity, Submission
from settlement.imem.services.declarations import COLUMNS
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.services.periods import request_publication
from settlement.runs.services.preparing import prepare_run
from settlement.runs.timetable import PREPARED_HOUR, Timetable

LOADED_AT = at(PERIOD.last_date, 24) + timedelta(days=1)
PRELIMINARY_AT = at(Timetable(PERIOD).preliminary_date, PREPARED_HOUR)
PORTFOLIO = "POOL"


@dataclass(frozen=True)
class Cast:
    generators: list[str]
    resources: list[str]
    customers: list[str]

    @classmethod
    def of(cls, participants: int) -> "Cast":
        generators, resources = participants // 10, participants // 50
        counts = {"G": generators, "R": resources, "C": participants - generators - resources - 1}
        return cls(*([f"{letter}{number:04}" for number in range(count)] for letter, count in counts.items()))

    def declarer_of(self, generator: str) -> str:
        return PORTFOLIO if generator in self.generators[:2] else generator

    def declares(self, generator: str) -> bool:
        return not generator.endswith("9")

    def pairs(self) -> Iterator[tuple[str, str]]:
        for number, customer in enumerate(self.customers):
            for step in range(1 + (number % 5 == 0)):
                yield self.generators[(number + step) % len(self.generators)], customer


def build_imem(participants: int) -> MarketPeriod:
    cast, chance = Cast.of(participants), random.Random(1)
    load_table("grids", "code,name", [("MIN", "Mindanao")])
    load_table("participants", "code,name,kind,grid,markets,host,portfolio", _participants(cast))
    load_table("settings", "name,from,value", [("imem_fee_php_per_mwh", OPENED_AT.date(), "14.50")])
    rates = [(host, PERIOD.shift(-1), "5.4321") for host in cast.customers[: len(cast.resources)]]
    load_table("generation-rates", "utility,period,php_per_kwh", rates, now=LOADED_AT)
    allocations = [(*pair, PERIOD.first_date, PERIOD.last_date, "4.1", "-4") for pair in cast.pairs()]
    load_table("allocations", "generator,customer,from,to,generator_mw,customer_mw", allocations)
    prices = [("imem_day_ahead", "MIN", *slot, f"{chance.uniform(2000, 9000):.4f}") for slot in PERIOD.slots]
    load_table("prices", "series,grid,date,hour,php_per_mwh", prices, now=LOADED_AT)
    headings = "participant,date,hour,metered_mwh"
    load_table("quantities", headings, _quantities(cast, chance), now=LOADED_AT)
    lowered = [(code, *chance.choice(PERIOD.slots), "-2.5") for code in cast.customers[::200]]
    load_table("quantities", headings, lowered, now=LOADED_AT + timedelta(hours=1))
    market_period = MarketPeriod.objects.get(market=Market.IMEM, name=str(PERIOD))
    published_at = at(Timetable(PERIOD).publication_date, PREPARED_HOUR)
    approval.approve(request_publication(market_period, by=None, now=published_at), by=None, now=published_at)
    _declare(cast, chance)
    return market_period


def prepare_preliminary() -> tuple[int, int]:
    """Work out the one period on record. Return its number of statements, and the centavos by which it is out."""
    run = prepare_run(MarketPeriod.objects.get(), Run.Kind.PRELIMINARY, by=None, now=PRELIMINARY_AT)
    return run.results.count(), int(run.imbalance * 100)


def _participants(cast: Cast) -> Iterator[tuple[str, ...]]:
    rows = [(PORTFOLIO, "portfolio", "", "")]
    rows += [(code, "generator", "", PORTFOLIO * (cast.declarer_of(code) == PORTFOLIO)) for code in cast.generators]
    rows += [(code, "distribution_utility", "", "") for code in cast.customers]
    rows += [
        (code, "embedded_curtailment", host, "") for code, host in zip(cast.resources, cast.customers, strict=False)
    ]
    return ((code, f"Example {code}", kind, "MIN", "IMEM", host, portfolio) for code, kind, host, portfolio in rows)


def _quantities(cast: Cast, chance: random.Random) -> Iterator[tuple[Any, ...]]:
    slots = PERIOD.slots
    for codes, low, high in ((cast.generators, 100, 170), (cast.resources, 0, 1), (cast.customers, -20, -10)):
        for code in codes:
            yield from ((code, *slot, f"{chance.uniform(low, high):.3f}") for slot in slots)


def _declare(cast: Cast, chance: random.Random) -> None:
    """Store what accepted files leave behind. Checking them is no part of a run."""
    known, slots = participants_by_code(), PERIOD.slots
    moment = at(Timetable(PERIOD).publication_date, 24)
    file = StoredFile.objects.store(name="declared.csv", content=b"")
    submissions = {
        code: Submission.objects.create(
            declarer=known[code],
            period=str(PERIOD),
            channel=Submission.Channel.PORTAL,
            name=file.name,
            file=file,
            received_at=moment,
            recorded_at=moment,
            is_faulty=False,
            findings=[],
        ).pk
        for code in dict.fromkeys(map(cast.declarer_of, filter(cast.declares, cast.generators)))
    }

    def rows() -> Iterator[tuple[Any, ...]]:
        for generator, customer in sorted(pair for pair in cast.pairs() if cast.declares(pair[0])):
            submission_id, pair = submissions[cast.declarer_of(generator)], (known[generator].pk, known[customer].pk)
            for row, slot in enumerate(slots, 3):
                mwh = chance.uniform(3, 5)
                yield (submission_id, *slot, *pair, f"{mwh * 1.025:.3f}", f"{-mwh:.3f}", row)

    copy_rows(DeclaredQuantity, COLUMNS, rows())

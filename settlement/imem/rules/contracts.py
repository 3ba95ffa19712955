"""Which contract quantities a period is settled on (BSM 3.2.1, ruling I2)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from core.hours import Slot
from settlement.imem.rules.market import Contract, Quantities

CORRECTION_TIME = timedelta(hours=24)


class ContractBasis(StrEnum):
    DECLARED = "declared"
    CORRECTED = "corrected"
    ZERO = "zero"
    EX_ANTE = "ex_ante"


class Fate(StrEnum):
    """What became of a submitted file."""

    COUNTS = "counts"
    FAULTY = "faulty"
    FAULTY_CORRECTION = "faulty_correction"
    LATE = "late"
    NOT_TAKEN = "not_taken"  # no other re-declaration is accepted (BSM 3.2.1.6)
    REPLACED = "replaced"


class Filing(NamedTuple):
    """`recorded_at` is when any error notice went out. An ordered file puts right an operator's error or a dispute."""

    id: int
    received_at: datetime
    recorded_at: datetime
    is_faulty: bool
    is_ordered: bool = False


@dataclass(frozen=True)
class Standing:
    """Where a declarer stands. Until `open_until` has passed, a further file could still change the basis."""

    basis: ContractBasis
    counted_id: int | None
    open_until: datetime | None
    fates: Mapping[int, Fate]

    def is_open(self, now: datetime) -> bool:
        return self.open_until is not None and now <= self.open_until


def standing(filings: Iterable[Filing], *, due_at: datetime) -> Standing:
    """The first file on time counts. If it is faulty, one correction may follow within 24 hours, or all is zero."""
    basis, counted_id = ContractBasis.EX_ANTE, None
    fates: dict[int, Fate] = {}
    open_until: datetime | None = due_at
    for filing in sorted(filings, key=lambda each: (each.is_ordered, each.received_at, each.id)):
        if filing.is_ordered:
            fates |= {counted_id: Fate.REPLACED} if counted_id else {}
            basis, counted_id, open_until, fate = ContractBasis.CORRECTED, filing.id, None, Fate.COUNTS
        elif open_until is None:
            fate = Fate.NOT_TAKEN
        elif filing.received_at > open_until:
            fate = Fate.LATE
        elif not filing.is_faulty:
            basis = ContractBasis.DECLARED if basis == ContractBasis.EX_ANTE else ContractBasis.CORRECTED
            counted_id, open_until, fate = filing.id, None, Fate.COUNTS
        elif basis == ContractBasis.EX_ANTE:
            basis, open_until, fate = ContractBasis.ZERO, filing.recorded_at + CORRECTION_TIME, Fate.FAULTY
        else:
            open_until, fate = None, Fate.FAULTY_CORRECTION
        fates[filing.id] = fate
    return Standing(basis, counted_id, open_until, fates)


class Overdeclared(NamedTuple):
    """Both are in absolute terms."""

    declared_mwh: Decimal
    load_mwh: Decimal


def overdeclared_hours(declared: Iterable[Contract], quantities: Quantities) -> dict[tuple[int, Slot], Overdeclared]:
    """Return the customers' hours in which the accepted files together pass the load (BSM 3.2.2g)."""
    totals: dict[tuple[int, Slot], Decimal] = defaultdict(Decimal)
    for each in declared:
        totals[each.customer_id, each.slot] -= each.customer_mwh
    return {
        key: Overdeclared(total, abs(load))
        for key, total in totals.items()
        if (load := quantities.load_mwh(*key)) is not None
        and total > abs(load)
        and not quantities.is_scheduled_to_curtail(*key)
    }


def scaled_to_load(declared: Sequence[Contract], over: Mapping[tuple[int, Slot], Overdeclared]) -> list[Contract]:
    """Scale each overdeclared hour's rows, both sides, down to the load. Nothing is rounded."""
    scaled = []
    for each in declared:
        if hour := over.get((each.customer_id, each.slot)):
            generator_mwh, customer_mwh = (mwh * hour.load_mwh / hour.declared_mwh for mwh in each[3:5])
            scaled.append(each._replace(generator_mwh=generator_mwh, customer_mwh=customer_mwh))
        else:
            scaled.append(each)
    return scaled

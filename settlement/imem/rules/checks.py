"""The rules that a declaration must keep (BSM 3.2.2, ruling I2)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import ROUND_DOWN, Decimal
from typing import NamedTuple

from core.hours import Slot, format_slots
from core.money import ZERO, format_quantity
from settlement.imem.rules.market import GRID_CURTAILMENT, Contract, Quantities

MWH_STEP = Decimal("0.000001")  # the finest that a file can state


class Finding(NamedTuple):
    """A warning does not make a declaration faulty."""

    row: int | None
    clause: str
    text: str
    is_warning: bool = False


def check_declaration(
    declared: Sequence[Contract],
    *,
    allocations: Iterable[Contract],
    quantities: Quantities,
    loss_warning_pct: Decimal,
    withheld: Collection[int] = (),
) -> list[Finding]:
    """Check one declarer's rows. `allocations` are its own ex-ante ones.

    No finding states a quantity of the members in `withheld`, which the declarer has no right to see.
    """
    findings = [
        *(finding for each in declared for finding in _row_findings(each, quantities, loss_warning_pct)),
        *_curtailment_findings(declared, list(allocations), quantities, withheld),
        *_generator_findings(declared, quantities, withheld),
        *_customer_findings(declared, quantities, withheld),
    ]
    return sorted(findings, key=lambda finding: (finding.is_warning, finding.row or 0, finding.clause))


def _mwh(quantity: Decimal) -> str:
    return f"{format_quantity(quantity.quantize(MWH_STEP))} MWh"


def _row_findings(each: Contract, quantities: Quantities, loss_warning_pct: Decimal) -> Iterator[Finding]:
    supplied, taken = each.generator_mwh, -each.customer_mwh
    if supplied < 0:
        yield Finding(each.row, "3.2.2(a)", f"The generator's quantity of {_mwh(supplied)} must not be negative.")
    if taken < 0:
        yield Finding(each.row, "3.2.2(a)", f"The customer's quantity of {_mwh(-taken)} must be written as negative.")
    if supplied < 0 or taken < 0:
        return
    is_host = quantities.members[each.generator_id].host_id == each.customer_id
    if supplied <= taken and taken and not is_host:
        yield Finding(each.row, "3.2.2(e)", f"The generator's {_mwh(supplied)} must exceed the {_mwh(taken)} taken.")
    if (supplied - taken) * 100 > loss_warning_pct * supplied:
        text = (
            f"{_mwh(supplied)} supplied and {_mwh(taken)} taken is a loss of "
            f"{(supplied - taken) * 100 / supplied:.2f}%, which is over {format_quantity(loss_warning_pct)}%."
        )
        yield Finding(each.row, "3.2.2(b)", text, is_warning=True)


def _curtailment_findings(
    declared: Sequence[Contract], allocations: Sequence[Contract], quantities: Quantities, withheld: Collection[int]
) -> Iterator[Finding]:
    """Both rules bind the resource's side only: its allocation "as an IMEM Customer".

    A pair and hour that the file leaves out is zero, so they go by the allocations as well as by the rows.
    """

    def to_resources(contracts: Sequence[Contract]) -> dict[tuple[Slot, int, int], Contract]:
        return {each[:3]: each for each in contracts if quantities.members[each.customer_id].kind == GRID_CURTAILMENT}

    rows, allocated = to_resources(declared), to_resources(allocations)
    in_all = _sums((each.generator_id, each.slot, each.generator_mwh, None) for each in allocations)
    for key in sorted(rows.keys() | allocated.keys()):
        slot, generator_id, customer_id = key
        nothing = Contract(*key, ZERO, ZERO)
        row, allocation = rows.get(key, nothing), allocated.get(key, nothing)
        metered, (allocated_mwh, _) = quantities.get(generator_id, slot), in_all.get((generator_id, slot), (ZERO, []))
        is_scheduled = quantities.is_scheduled_to_curtail(customer_id, slot)
        pair = (
            f"{quantities.members[generator_id].code} to {quantities.members[customer_id].code}, {format_slots([slot])}"
        )
        taken, due = abs(row.customer_mwh), abs(allocation.customer_mwh)
        if metered and allocated_mwh and metered.metered_mwh < allocated_mwh:
            output = max(metered.metered_mwh, ZERO)
            least = (due * output / allocated_mwh).quantize(MWH_STEP, ROUND_DOWN)
            load = quantities.load_mwh(customer_id, slot)
            # In an hour under (g), no declaration could pass if (d) asked for more than the load.
            if not is_scheduled and load is not None:
                least = min(least, abs(load))
            if taken < least:
                text = (
                    f"{pair}: the generator metered {_mwh(output)} of the {_mwh(allocated_mwh)} allocated, so "
                    f"this resource gets at least {_mwh(least)}, not {_mwh(taken)}."
                )
                if generator_id in withheld or customer_id in withheld:
                    text = f"{pair}: {_mwh(taken)} is less than this resource's share of what the generator metered."
                yield Finding(row.row, "3.2.2(d)", text)
        elif is_scheduled and taken != due:
            text = (
                f"{pair}: the resource was scheduled to curtail, so its quantity must be its ex-ante allocation of "
                f"{_mwh(due)}, not {_mwh(taken)}."
            )
            yield Finding(row.row, "3.2.2(c)", text)


def _generator_findings(
    declared: Sequence[Contract], quantities: Quantities, withheld: Collection[int]
) -> Iterator[Finding]:
    sums = _sums((each.generator_id, each.slot, each.generator_mwh, each.row) for each in declared)
    unknown = defaultdict(list)
    for (generator_id, slot), (mwh, rows) in sums.items():
        metered = quantities.get(generator_id, slot)
        if metered is None:
            unknown[generator_id].append(slot)
        elif mwh > max(metered.metered_mwh, ZERO):
            where = f"{quantities.members[generator_id].code}, {format_slots([slot])}: {_mwh(mwh)} declared{_in(rows)}"
            limit = "it" if generator_id in withheld else f"the {_mwh(metered.metered_mwh)}"
            yield Finding(rows[0], "3.2.2(f)", f"{where} is more than {limit} metered.")
    yield from _unchecked("3.2.2(f)", unknown, quantities, withheld)


def _customer_findings(
    declared: Sequence[Contract], quantities: Quantities, withheld: Collection[int]
) -> Iterator[Finding]:
    sums = _sums((each.customer_id, each.slot, -each.customer_mwh, each.row) for each in declared)
    unknown = defaultdict(list)
    for (customer_id, slot), (mwh, rows) in sums.items():
        load = quantities.load_mwh(customer_id, slot)
        if load is None:
            unknown[customer_id].append(slot)
        elif mwh > abs(load) and not quantities.is_scheduled_to_curtail(customer_id, slot):
            where = f"{quantities.members[customer_id].code}, {format_slots([slot])}: {_mwh(mwh)} declared{_in(rows)}"
            text = f"{where} is more than its load" + ("" if customer_id in withheld else f" of {_mwh(abs(load))}")
            if customer_id in quantities.resources_by_host:
                yield Finding(rows[0], "3.2.2(g), (h)", f"{text}, with what its embedded resources curtailed.")
            else:
                yield Finding(rows[0], "3.2.2(g)", f"{text}.")
    yield from _unchecked("3.2.2(g)", unknown, quantities, withheld)


def _unchecked(
    clause: str, unknown: dict[int, list[Slot]], quantities: Quantities, withheld: Collection[int]
) -> Iterator[Finding]:
    for member_id, slots in unknown.items():
        cause = "its quantities are not open to you" if member_id in withheld else "no quantity is on record"
        text = f"{quantities.members[member_id].code} was not checked for {format_slots(slots)}: {cause}."
        yield Finding(None, clause, text, is_warning=True)


def _sums(
    parts: Iterable[tuple[int, Slot, Decimal, int | None]],
) -> dict[tuple[int, Slot], tuple[Decimal, list[int | None]]]:
    totals: dict[tuple[int, Slot], Decimal] = defaultdict(Decimal)
    rows = defaultdict(list)
    for member_id, slot, mwh, row in parts:
        totals[member_id, slot] += mwh
        rows[member_id, slot].append(row)
    return {key: (total, rows[key]) for key, total in totals.items()}


def _in(rows: Sequence[int | None]) -> str:
    return f" in rows {', '.join(map(str, rows))}" if len(rows) > 1 else ""

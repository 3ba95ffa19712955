"""The hours of a daily or a term bill as spreadsheet formulas: `settlement.eodps.rules`, written a second way.

Every hour gets the same formulas, awarded or not, so that a reader may also move an award and see what follows.
"""

from collections.abc import Iterator
from typing import NamedTuple

from settlement.drafts import Heading
from settlement.eodps.lines import ALTERNATIVE_COST
from settlement.eodps.rules.draw import CHANGEOVER_HOURS, DEMAND_ALLOWANCE
from settlement.eodps.rules.rates import PREMIUM
from settlement.workbooks.formulas import Term, added, are_numbers, is_filled, is_positive, is_yes, least, most, when
from settlement.workbooks.sheets import Block, Row

DAILY_LINES = ("contract", "excess", "off_slot", "unfunded", "relief", "compensation")
INPUTS = ("reading_kwh", "baseline_kw", "generator_kwh", "self_generation_kw", "awarded_kw", "grid_rate")
SHARED_HEADINGS = (
    Heading("applicable_rate", "The ex-post price where there is one, and otherwise the grid rate", "price"),
    Heading("changeover_after_kwh", "Draw in the hour after a block, up to a quarter of its last kW", "quantity"),
    Heading("changeover_before_kwh", "Draw in the hour before a block, up to a quarter of its first kW", "quantity"),
    Heading("off_slot_kwh", "Draw in an unawarded hour, beyond changeover", "quantity"),
)
DAILY_HEADINGS = (
    ALTERNATIVE_COST,
    Heading("funded", "Whether the account covered the day's contract cost at 00:00: yes or no", "text"),
    Heading("has_term_contract", "Whether off-slot draw counts toward a term contract: yes or no", "text"),
    Heading("penalty_rate", "The applicable rate plus 10%, and never below zero", "price"),
    Heading("off_slot_rate", "The higher of the grid rate and the applicable rate", "price"),
    Heading("relieved_kwh", "The award not drawn during an event", "quantity"),
    Heading("block_kwh", "The awarded energy from this hour to the end of its block, less relief", "quantity"),
    Heading("energy_left_kwh", "What is left of the block's awarded energy as this hour begins", "quantity"),
    Heading("covered_before_kwh", "The changeover before a block that its energy covers", "quantity"),
    Heading("covered_kwh", "The draw, up to 101.5% of the award, that the block's energy covers", "quantity"),
    Heading("covered_after_kwh", "The changeover after a block that its energy still covers", "quantity"),
    Heading("excess_kwh", "Draw above 101.5% of the award, or after the block's energy ran out", "quantity"),
)
TERM_HEADINGS = (
    Heading("counted_kwh", "All the draw counted toward the term contract, through this hour", "quantity"),
    Heading("term_excess_kwh", "Draw after the monthly energy ran out", "quantity"),
)


class Hour(NamedTuple):
    """A row with its neighbours. Each day stands alone, so hour 1 has none before it and hour 24 none after."""

    before: Row | None
    row: Row
    after: Row | None


def daily_bill(block: Block, *, funded: bool, has_term_contract: bool) -> None:
    hours = _split_draw(block)
    block.sheet.add_columns(DAILY_HEADINGS)
    block.mark_inputs("day_ahead_price", "event", ALTERNATIVE_COST.name, "funded", "has_term_contract")
    first = block.rows[0]
    first["funded"], first["has_term_contract"] = funded, has_term_contract
    for _, row, after in reversed(hours):
        row["relieved_kwh"] = when(is_filled(row["event"]), most(row["awarded_kw"] - row["draw_kwh"], 0), 0)
        own = row["awarded_kw"] - row["relieved_kwh"]
        row["block_kwh"] = when(is_positive(row["awarded_kw"]), own + after["block_kwh"] if after else own, 0)
    for hour in hours:
        _use_up_energy(hour)
        _price(hour, is_funded=is_yes(first["funded"]), has_term=is_yes(first["has_term_contract"]))


def term_bill(block: Block, *, monthly_kwh: Term) -> None:
    """IRR 13c, ruling E11."""
    _split_draw(block)
    block.sheet.add_columns(TERM_HEADINGS)
    for before, row in zip([None, *block.rows], block.rows, strict=False):
        row["billed_kwh"] = row["off_slot_kwh"]
        row["counted_kwh"] = before["counted_kwh"] + row["billed_kwh"] if before else row["billed_kwh"]
        row["term_excess_kwh"] = most(least(row["billed_kwh"], row["counted_kwh"] - monthly_kwh), 0)
        row["term_excess"] = -row["term_excess_kwh"] * row["applicable_rate"]


def _split_draw(block: Block) -> list[Hour]:
    """Rulings E6 to E8. An hour between two blocks serves the earlier one first."""
    block.sheet.add_columns(SHARED_HEADINGS)
    block.mark_inputs(*INPUTS, "ex_post_price")
    hours = list(_with_neighbours(block))
    for before, row, after in hours:
        above_baseline = row["reading_kwh"] - row["baseline_kw"]
        capped = least(above_baseline, row["self_generation_kw"] - row["generator_kwh"])
        is_capped = are_numbers(row["generator_kwh"], row["self_generation_kw"])
        row["draw_kwh"] = most(when(is_capped, capped, above_baseline), 0)
        row["applicable_rate"] = when(are_numbers(row["ex_post_price"]), row["ex_post_price"], row["grid_rate"])
        is_awarded, left = is_positive(row["awarded_kw"]), row["draw_kwh"]
        for name, neighbour in (("changeover_after_kwh", before), ("changeover_before_kwh", after)):
            if neighbour:
                row[name] = when(is_awarded, 0, least(left, neighbour["awarded_kw"] * CHANGEOVER_HOURS))
                left -= row[name]
        row["off_slot_kwh"] = when(is_awarded, 0, left)
    return hours


def _with_neighbours(block: Block) -> Iterator[Hour]:
    for _, day in block.by("date"):
        yield from map(Hour, [None, *day.rows], day.rows, [*day.rows[1:], None])


def _use_up_energy(hour: Hour) -> None:
    """The changeover before a block, its own hours and the changeover after it use its energy in time order (E8)."""
    before, row, after = hour
    if after:
        row["covered_before_kwh"] = least(row["changeover_before_kwh"], after["block_kwh"])
    left = row["block_kwh"]
    if before:
        carried = before["energy_left_kwh"] - before["covered_kwh"]
        row["covered_after_kwh"] = least(row["changeover_after_kwh"], carried)
        left = when(is_positive(before["awarded_kw"]), carried, left - before["covered_before_kwh"])
    row["energy_left_kwh"] = when(is_positive(row["awarded_kw"]), left, 0)
    row["covered_kwh"] = least(row["draw_kwh"], row["awarded_kw"] * DEMAND_ALLOWANCE, row["energy_left_kwh"])
    covered = row["covered_before_kwh"] + row["covered_kwh"] + row["covered_after_kwh"]
    row["excess_kwh"] = row["draw_kwh"] - covered - row["off_slot_kwh"]


def _price(hour: Hour, *, is_funded: Term, has_term: Term) -> None:
    """Rulings E8 to E10."""
    before, row, after = hour
    row["penalty_rate"] = most(row["applicable_rate"] * PREMIUM, 0)
    row["off_slot_rate"] = most(row["grid_rate"], row["applicable_rate"])
    off_slot_kwh = when(has_term, 0, row["off_slot_kwh"])
    paid = [(row["covered_kwh"], row["day_ahead_price"]), (off_slot_kwh, row["off_slot_rate"])]
    for name, neighbour in (("covered_after_kwh", before), ("covered_before_kwh", after)):
        if neighbour:
            paid.append((row[name], neighbour["day_ahead_price"]))
    row["billed_kwh"] = row["draw_kwh"] - when(has_term, row["off_slot_kwh"], 0)
    row["contract"] = -row["awarded_kw"] * row["day_ahead_price"]
    row["excess"] = -row["excess_kwh"] * row["penalty_rate"]
    row["off_slot"] = -off_slot_kwh * row["off_slot_rate"]
    row["unfunded"] = when(is_funded, 0, -added(kwh * most(row["penalty_rate"] - rate, 0) for kwh, rate in paid))
    if row.value(ALTERNATIVE_COST.name) is None:
        _recover_alternative_cost(row)
    row["relief"] = row["relieved_kwh"] * row["day_ahead_price"]
    row["compensation"] = row["relieved_kwh"] * most(row[ALTERNATIVE_COST.name] - row["day_ahead_price"], 0)


def _recover_alternative_cost(row: Row) -> None:
    """A bill whose hours do not state the cost implies it, in what it paid for each kWh relieved."""
    if paid := row.value("compensation"):
        row[ALTERNATIVE_COST.name] = row.value("day_ahead_price") + paid / row.value("relieved_kwh")

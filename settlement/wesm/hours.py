"""A party's hourly supporting data: enough to audit its statement, and nothing of any other party's."""

from collections.abc import Sequence
from typing import Any

from core.hours import Slot
from core.money import ZERO
from core.origins import Origins
from metering.models import Cause
from settlement.drafts import Heading, Workings
from settlement.wesm.parts import PARTS
from settlement.wesm.period_data import PeriodData
from settlement.wesm.rules.market import Member
from settlement.wesm.trading_lines import MEMBER

# Only a column that adds up to a line is of the type `amount`; the pesos behind it are plain numbers.
HEADINGS = (
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("metered_mwh", "Metered, MWh", "quantity"),
    Heading("contract_mwh", "Under contract, MWh", "quantity"),
    Heading("ex_ante_php", "Ex-ante, ₱", "price"),
    Heading("ex_post_php", "Ex-post, ₱", "price"),
    Heading("congestion_php", "Of which congestion, ₱", "price"),
    Heading("energy", "Energy", "amount"),
    Heading("line_rental", "Line rental", "amount"),
    Heading("estimated", "Estimated", "text"),
    Heading("source", "From", "text"),
)
SUMMED = (*(each.name for each in HEADINGS[2:7]), "energy_php", "line_rental_php")


def hours_of_party(data: PeriodData, party: Member) -> Workings:
    """A supplier's hours include its indirect members'. A re-run's have no parts."""
    headings, rows = list(HEADINGS), _summed(data, data.settled_by(party))
    for part in (each for each in PARTS if each.name in data.basis):
        added = part.hours(data, party)
        headings += added.headings[2:]
        by_slot = {(row[0], row[1]): row[2:] for row in added.rows}
        for slot, row in rows.items():
            row.extend(by_slot.get(slot, [None] * len(added.headings[2:])))
    return Workings(headings, list(rows.values()))


def hours_of_member(data: PeriodData, member: Member) -> Workings:
    """Return the inputs of one of those whose hours a supplier's add up."""
    rows = [(member.code, *row[:-4], *row[-3:]) for row in _summed(data, [member]).values()]
    return Workings((MEMBER, *HEADINGS[:-4], *HEADINGS[-3:]), rows)


def _summed(data: PeriodData, members: Sequence[Member]) -> dict[Slot, list[Any]]:
    meters = [data.trading[member.id] for member in members]
    origins = Origins(hour.upload_id for hours in meters for hour in hours.values())
    rows = {}
    for slot in data.period.slots:
        traded = [hours[slot] for hours in meters if slot in hours]
        rows[slot] = [
            *slot,
            *(sum((getattr(hour, name) for hour in traded), ZERO) for name in SUMMED),
            "yes" if any(hour.cause == Cause.ESTIMATE for hour in traded) else "",
            origins.of((hour.upload_id, hour.row) for hour in traded),
        ]
    return rows

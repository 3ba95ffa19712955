"""What a period still lacks, and from whom (ruling G7)."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet

from accounts.models import Grid
from core.hours import Period, Slot, at, format_slots
from metering.models import Cause, Quantity
from settlement.imem import inputs
from settlement.imem.models import Allocation
from settlement.imem.rules.estimates import Estimate, Proposal, propose
from settlement.imem.rules.market import PORTFOLIO, Member
from settlement.runs.coverage import hours_held
from settlement.runs.selectors import waiting

ESTIMATE = "imem_estimate"


class Coverage(NamedTuple):
    """A member's quantities, or a grid's prices."""

    subject: Member | Grid
    hours: int
    missing: list[Slot]
    estimated_hours: int = 0
    counterparties: int = 0

    @property
    def missing_text(self) -> str:
        return format_slots(self.missing)


def quantity_coverage(period: Period, members: Mapping[int, Member], *, now: datetime) -> list[Coverage]:
    """Return each member with a meter, those with gaps first."""
    held = hours_held(Quantity.objects.filter(received_at__lte=now), period)
    allocated = Allocation.objects.filter(from_date__lte=period.last_date, to_date__gte=period.first_date)
    pairs: dict[int, int] = defaultdict(int)
    for pair in allocated.values_list("generator", "customer").distinct():
        for pk in pair:
            pairs[pk] += 1
    found = [
        Coverage(member, held[pk].hours, held[pk].missing, held[pk].estimated, pairs[pk])
        for pk, member in members.items()
        if member.kind != PORTFOLIO
    ]
    return sorted(found, key=lambda each: not each.missing)


def price_coverage(period: Period, members: Mapping[int, Member], *, now: datetime) -> list[Coverage]:
    prices, slots = inputs.prices_of(period, inputs.as_it_stands(now)), period.slots
    return [
        Coverage(grid, len(prices[grid.pk]), [each for each in slots if each not in prices[grid.pk]])
        for grid in Grid.objects.filter(pk__in={each.grid_id for each in members.values()})
    ]


def gaps_of(member_id: int, period: Period, *, now: datetime) -> list[Slot]:
    """Return the hours that have ended and have no quantity."""
    held = set(_quantities(period, [member_id], now=now).values_list("date", "hour"))
    return [slot for slot in period.slots if slot not in held and at(*slot) <= now]


def proposals(member: Member, period: Period, *, now: datetime) -> dict[Slot, Proposal | None]:
    """Propose for each gap that no estimate waits for, from the real quantities of this period and the last."""
    proposed = {
        (date.fromisoformat(day), hour)
        for each in waiting(ESTIMATE, period).filter(payload__participant=member.id)
        for day, hour, *_ in each.payload["hours"]
    }
    real = {
        slot: Estimate(hour.metered_mwh, hour.adjusted_mwh)
        for each in (period.shift(-1), period)
        for slot, hour in inputs.quantities_of(each, inputs.as_it_stands(now), {member.id: member})
        .metered[member.id]
        .items()
        if hour.cause != Cause.ESTIMATE
    }
    return {slot: propose(slot, real) for slot in gaps_of(member.id, period, now=now) if slot not in proposed}


def _quantities(period: Period, member_ids: Collection[int], *, now: datetime) -> QuerySet[Any]:
    return Quantity.objects.filter(
        participant__in=member_ids, date__range=(period.first_date, period.last_date), received_at__lte=now
    )

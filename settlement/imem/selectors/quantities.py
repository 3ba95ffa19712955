"""Who may see whose quantities (BSM 2.2.2, 3.2.1.1, 3.2.1.2)."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from core.hours import Period
from metering.models import Cause
from settlement.imem import inputs
from settlement.imem.models import DeclaredQuantity, Submission
from settlement.imem.rules.market import GENERATOR, GRID_CURTAILMENT, PORTFOLIO, Contract, Member, generators_of
from settlement.imem.selectors.declarers import standings_of


class Hour(NamedTuple):
    participant: str
    date: date
    hour: int
    metered_mwh: Decimal | None = None
    adjusted_mwh: Decimal | None = None
    load_mwh: Decimal | None = None  # of a host, with what its embedded resources curtailed (BSM 3.2.2h)
    schedule_mwh: Decimal | None = None
    dispatch_mwh: Decimal | None = None
    estimated: bool | None = None


def counterparties(
    declarer: Member, period: Period, *, own: Collection[int], allocations: Iterable[Contract]
) -> set[int]:
    """Return the customers that these generators supply: by allocation, or by an earlier declaration that counted."""
    earlier = Submission.objects.filter(declarer=declarer.settled_as, period__lt=str(period))
    periods = [Period.parse(name) for name in earlier.values_list("period", flat=True).distinct()]
    counted = [each.counted_id for each in standings_of(declarer.settled_as, periods).values() if each.counted_id]
    declared = DeclaredQuantity.objects.filter(submission__in=counted, generator__in=own, customer_mwh__lt=0)
    allocated = {each.customer_id for each in allocations if each.generator_mwh or each.customer_mwh}
    return allocated | set(declared.values_list("customer", flat=True).distinct())


def readable_meters(
    member: Member, period: Period, members: Mapping[int, Member], *, now: datetime
) -> tuple[list[Member], list[Member]]:
    """Return a member's own meters, and its counterparties'."""
    if member.kind not in (GENERATOR, PORTFOLIO):
        return [member], []
    own = generators_of(member.id, members) if member.kind == PORTFOLIO else [member.id]
    allocations = inputs.allocations_of(period, inputs.as_it_stands(now), members, own)
    theirs = counterparties(member, period, own=own, allocations=allocations)
    return [members[pk] for pk in own], [each for pk, each in members.items() if pk in theirs]


def hours_of(
    period: Period, members: Mapping[int, Member], *, own: list[Member], theirs: list[Member], now: datetime
) -> list[Hour]:
    """Return every hour of these meters. Of a counterparty's schedules, only a curtailment is shown (BSM 3.2.2c)."""
    ids = {each.id for each in [*own, *theirs]}
    hosted = [pk for pk, each in members.items() if each.host_id in ids]
    quantities = inputs.quantities_of(period, inputs.as_it_stands(now), members, only={*ids, *hosted})
    hours = []
    for meter in [*own, *theirs]:
        is_own, is_host = meter in own, meter.id in quantities.resources_by_host
        for slot in period.slots:
            if (found := quantities.get(meter.id, slot)) is None:
                hours.append(Hour(meter.code, *slot))
                continue
            hours.append(
                Hour(
                    meter.code,
                    *slot,
                    metered_mwh=found.metered_mwh,
                    adjusted_mwh=found.adjusted_mwh,
                    load_mwh=quantities.load_mwh(meter.id, slot) if is_host else None,
                    schedule_mwh=found.schedule_mwh if is_own or meter.kind == GRID_CURTAILMENT else None,
                    dispatch_mwh=found.dispatch_mwh if is_own else None,
                    estimated=found.cause == Cause.ESTIMATE,
                )
            )
    return hours

"""Contract quantities as they stand before a run: what was declared against a customer, and by whom."""

from collections.abc import Collection, Mapping
from datetime import datetime

from django.db.models import Q

from core.hours import Period, Slot
from settlement.imem import inputs
from settlement.imem.rules.contracts import ContractBasis, Overdeclared, Standing, overdeclared_hours
from settlement.imem.rules.market import Contract, Member, generators_of


def declared_against(
    customer_ids: Collection[int], standings: Mapping[int, Standing], members: Mapping[int, Member]
) -> list[Contract]:
    """Return these customers' rows of the files that count."""
    counted = [each.counted_id for each in standings.values() if each.counted_id]
    return inputs.declared_in(counted, Q(customer__in=customer_ids, generator__in=members))


def allocated_to(
    customer: Member, period: Period, standings: Mapping[int, Standing], members: Mapping[int, Member], *, now: datetime
) -> list[Contract]:
    """Return a customer's ex-ante allocations from the declarers that have no file that counts."""
    undeclared = [pk for pk, each in standings.items() if each.basis in (ContractBasis.EX_ANTE, ContractBasis.ZERO)]
    generators = [each for pk in undeclared for each in generators_of(pk, members)]
    return inputs.allocations_of(period, inputs.as_it_stands(now), {customer.id: customer}, generators)


def allocated_customers(declarer_id: int, period: Period, members: Mapping[int, Member], *, now: datetime) -> set[int]:
    allocations = inputs.allocations_of(period, inputs.as_it_stands(now), members, generators_of(declarer_id, members))
    return {each.customer_id for each in allocations if each.generator_mwh or each.customer_mwh}


def overdeclared(
    declared: Collection[Contract], period: Period, members: Mapping[int, Member], *, now: datetime
) -> dict[tuple[int, Slot], Overdeclared]:
    customers = {each.customer_id for each in declared}
    hosted = [pk for pk, each in members.items() if each.host_id in customers]
    quantities = inputs.quantities_of(period, inputs.as_it_stands(now), members, only={*customers, *hosted})
    return overdeclared_hours(declared, quantities)

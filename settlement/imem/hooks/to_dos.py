"""Declarations and generation rates that wait for somebody."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from accounts.models import User
from core.areas import Area
from core.deadlines import ToDo, for_participants, for_staff_by_survey
from settlement.imem import inputs
from settlement.imem.pages.declarations import status_of
from settlement.imem.rules.contracts import ContractBasis
from settlement.imem.selectors.declarers import period_being_declared, standings
from settlement.imem.selectors.periods import periods_before
from settlement.imem.selectors.rates import host_rate, host_rates, nea_due_at, utility_due_at
from settlement.imem.views.access import is_host, is_member
from settlement.runs.models import Run


@for_participants
def own_inputs(user: User, now: datetime) -> Iterator[ToDo]:
    if not user.participant_id or not is_member(user):
        return
    for each in periods_before(Run.Kind.FINAL):
        standing = standings(each.period, inputs.members_of(each.period)).get(user.participant_id)
        if standing and (due_at := status_of(standing, each, now=now).open_until):
            url, label = reverse("period_declarations", args=[each.name]), each.period.label
            if standing.basis == ContractBasis.ZERO:
                detail = "Otherwise your contract quantities are zero."
                yield ToDo(f"Correct your declaration for {label}", url, Area.BILLING, due_at, detail)
            else:
                detail = "Otherwise your ex-ante allocations are used."
                yield ToDo(f"Declare your contract quantities for {label}", url, Area.BILLING, due_at, detail)
    period = period_being_declared(now)
    if is_host(user) and (rate := host_rate(user.participant_id, period, now=now)) and rate.awaits_utility:
        title = f"Submit your generation rate for {rate.rate_period.label}"
        yield ToDo(title, reverse("generation_rate"), Area.BILLING, utility_due_at(period))


@for_staff_by_survey
def awaited_inputs(now: datetime) -> Iterator[ToDo]:
    for each in periods_before(Run.Kind.PRELIMINARY):
        period = each.period
        members = inputs.members_of(period)
        awaited = {
            members[pk].code: due_at
            for pk, standing in standings(period, members).items()
            if pk in members and (due_at := status_of(standing, each, now=now).open_until)
        }
        if awaited:
            url, detail = reverse("admin:imem_declarations", args=[each.pk]), f"Awaited from {', '.join(awaited)}."
            title = f"Enter any emailed declarations for {period.label}"
            yield ToDo(title, url, Area.BILLING, max(awaited.values()), detail)
        for rate in host_rates(period, members, now=now):
            if rate.awaits_nea:
                title = f"Ask NEA for the generation rate of {rate.host.name} for {rate.rate_period.label}"
                detail = "Otherwise its last known rate is used." if rate.rate else "No earlier rate is known."
                yield ToDo(title, reverse("admin:imem_rates", args=[each.pk]), Area.BILLING, nea_due_at(period), detail)

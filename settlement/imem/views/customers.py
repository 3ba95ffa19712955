"""What was declared against a customer."""

from collections import defaultdict

from django.http import HttpResponseBase
from django.shortcuts import render

from core import clock
from core.hours import days, format_slots
from core.money import ZERO
from core.sheets import write_csv
from core.web import SignedInRequest, download
from settlement.imem.pages.declarations import status_of
from settlement.imem.pages.quantities import chosen_day
from settlement.imem.rules.contracts import ContractBasis
from settlement.imem.rules.market import Member
from settlement.imem.selectors import contracts
from settlement.imem.selectors.declarers import standings
from settlement.imem.views.access import periods_of
from settlement.runs.models import MarketPeriod

HEADINGS = ("date", "hour", "generator", "customer_mwh", "generator_mwh", "status")


def customer_page(
    request: SignedInRequest, market_period: MarketPeriod, customer: Member, members: dict[int, Member]
) -> HttpResponseBase:
    period, now = market_period.period, clock.now()
    by_declarer = standings(period, members)
    declared = contracts.declared_against([customer.id], by_declarer, members)
    by_generator = defaultdict(list)
    for each in [*declared, *contracts.allocated_to(customer, period, by_declarer, members, now=now)]:
        is_zero = by_declarer[members[each.generator_id].settled_as].basis == ContractBasis.ZERO
        by_generator[members[each.generator_id]].append(
            each._replace(generator_mwh=ZERO, customer_mwh=ZERO) if is_zero else each
        )
    statuses = {each: status_of(by_declarer[each.settled_as], market_period, now=now) for each in by_generator}
    hours = sorted(
        (*each.slot, generator.code, each.customer_mwh, each.generator_mwh, statuses[generator].label)
        for generator, rows in by_generator.items()
        for each in rows
    )
    if "download" in request.GET:
        return download(f"contracts-{customer.code}-{period}.csv", write_csv(HEADINGS, hours, bom=True))
    day = chosen_day(request, period)
    over = contracts.overdeclared(declared, period, members, now=now) if market_period.published_at else {}
    context = {
        "market_period": market_period,
        "periods": periods_of(request),
        "sellers": [
            (
                generator,
                statuses[generator],
                sum(row.customer_mwh for row in rows),
                sum(row.generator_mwh for row in rows),
            )
            for generator, rows in by_generator.items()
        ],
        "overdeclared": format_slots(slot for _, slot in over),
        "day": day,
        "dates": list(days(period.first_date, period.last_date)),
        "hours": [(*row[1:5], (customer.id, row[:2]) in over) for row in hours if row[0] == day],
    }
    return render(request, "imem/declared_against.html", context)

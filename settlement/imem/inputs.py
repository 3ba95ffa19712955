"""Reading a period's versioned inputs as a cut sees them. Each function makes one query."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Model, Q

from core.areas import Market
from core.hours import HOURS, Period, Slot, Span, days
from core.origins import Place
from metering.models import Cause, Price, Quantity
from metering.selectors.figures import Figure
from settlement.imem.models import Allocation, DeclaredQuantity, GenerationRate, ImportedAmounts
from settlement.imem.rules.market import Contract, Member, Metered, Quantities
from settlement.runs import selectors
from settlement.runs.cut import Cut

SOURCES: dict[str, type[Model]] = {
    "allocations": Allocation,
    "generation-rates": GenerationRate,
    "imem-amounts": ImportedAmounts,
    "prices": Price,
    "quantities": Quantity,
}


@transaction.atomic
def all_there_is(now: datetime) -> Cut:
    return Cut.take(SOURCES, now=now)


def as_it_stands(now: datetime) -> Cut:
    return Cut.as_it_stands(SOURCES, now=now)


def members_of(period: Period) -> dict[int, Member]:
    rows = selectors.members(Market.IMEM, period).values_list("pk", "code", "name", "kind", "grid", "host", "portfolio")
    return {row[0]: Member(*row) for row in rows}


def quantities_of(
    period: Period | Span, cut: Cut, members: Mapping[int, Member], only: Collection[int] | None = None
) -> Quantities:
    """Naming each date lets the index find a few members' rows without passing over the others'."""
    dates = list(days(period.first_date, period.last_date))
    rows = cut.rows(Quantity).filter(participant__in=members if only is None else only, date__in=dates)
    found: dict[int, dict[Slot, Metered]] = defaultdict(dict)
    for pk, day, hour, received_at, *values in rows.values_list(
        "participant", "date", "hour", "received_at", *Metered._fields
    ).iterator(chunk_size=20_000):
        metered, earlier = Metered._make(values), found[pk].get((day, hour))
        if cut.replaces(received_at=received_at, cause=metered.cause, earlier_cause=earlier and earlier.cause):
            found[pk][day, hour] = metered
    return Quantities(members, found)


def prices_of(period: Period, cut: Cut) -> dict[int, dict[Slot, Figure]]:
    """Return the day-ahead prices in PHP/MWh by grid. They are the operator's own, so a correction has no deadline."""
    rows = cut.rows(Price).filter(series=Price.Series.IMEM_DAY_AHEAD, date__range=(period.first_date, period.last_date))
    found: dict[int, dict[Slot, Figure]] = defaultdict(dict)
    for grid_id, day, hour, *figure in rows.values_list("grid", "date", "hour", "php_per_mwh", "upload", "row"):
        found[grid_id][day, hour] = Figure(*figure)
    return found


def allocations_of(
    period: Period | Span, cut: Cut, members: Mapping[int, Member], generator_ids: Collection[int]
) -> list[Contract]:
    """Return these generators' ex-ante allocations to members, hour by hour (MW x 1 h)."""
    rows = cut.rows(Allocation).filter(
        generator__in=generator_ids,
        customer__in=members,
        from_date__lte=period.last_date,
        to_date__gte=period.first_date,
    )
    found: dict[tuple[Slot, int, int], Contract] = {}
    for each in rows:
        place: tuple[Place, ...] = ((each.upload_id, each.row),)
        for day in days(max(each.from_date, period.first_date), min(each.to_date, period.last_date)):
            for hour in [each.hour] if each.hour else HOURS:
                key = ((day, hour), each.generator_id, each.customer_id)
                supplied, taken, places = each.generator_mw, each.customer_mw, place
                if (earlier := found.get(key)) and earlier.allocated_in[0][0] == each.upload_id:
                    supplied, taken = supplied + earlier.generator_mwh, taken + earlier.customer_mwh
                    places = earlier.allocated_in + place
                found[key] = Contract(*key, supplied, taken, None, places)
    return [found[key] for key in sorted(found)]


def allocation_changes(period: Period, cut: Cut, generator_ids: Collection[int]) -> set[date]:
    """Return the days of a period on which these generators' allocations may differ from the day before."""
    rows = cut.rows(Allocation).filter(
        generator__in=generator_ids, from_date__lte=period.last_date, to_date__gte=period.first_date
    )
    return {
        day
        for from_date, to_date in rows.order_by().values_list("from_date", "to_date").distinct()
        for day in (max(from_date, period.first_date), min(to_date, period.last_date) + timedelta(days=1))
    }


def declared_in(submission_ids: Collection[int], where: Q | None = None) -> list[Contract]:
    rows = DeclaredQuantity.objects.filter(where or Q(), submission__in=submission_ids).order_by("id")
    columns = ("date", "hour", "generator", "customer", "generator_mwh", "customer_mwh", "row")
    return [Contract((day, hour), *rest) for day, hour, *rest in rows.values_list(*columns).iterator(chunk_size=20_000)]


def generation_rates(cut: Cut) -> dict[int, dict[tuple[str, str], Decimal]]:
    """Return each utility's rates by period and source."""
    found: dict[int, dict[tuple[str, str], Decimal]] = defaultdict(dict)
    for rate in cut.rows(GenerationRate):
        earlier_cause = Cause.METERING if (rate.period, rate.source) in found[rate.utility_id] else None
        if cut.replaces(received_at=rate.received_at, cause=Cause.METERING, earlier_cause=earlier_cause):
            found[rate.utility_id][rate.period, rate.source] = rate.php_per_kwh
    return found

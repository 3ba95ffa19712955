"""A whole market's hours, summed by PostgreSQL: a national period has too many rows for Python.

This is the second form of `rules.method.traded_hours`, which explains one party's hours. A property test holds the two
equal. What is rare stays with the rules: expanding allocations, and scaling an overdeclared hour.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Q

from core.bulk import planning_for_many_rows
from core.hours import Slot, Span, days
from core.money import ZERO
from metering.models import Cause, Quantity
from settlement.imem import inputs
from settlement.imem.period_data import PeriodData
from settlement.imem.rules.contracts import overdeclared_hours, scaled_to_load
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, Contract
from settlement.imem.rules.method import TradedDay, contract_totals
from settlement.runs.cut import Cut

# Each day is summed on its own, so that its sorts stay in memory however large the market is.
BY_DAY = """
WITH member (id, party, is_customer, host) AS (
    SELECT * FROM unnest(%s::bigint[], %s::bigint[], %s::bool[], %s::bigint[])
),
place (party, grid) AS (SELECT * FROM unnest(%s::bigint[], %s::bigint[])),
price (grid, date, hour, php_per_mwh) AS MATERIALIZED (
    SELECT * FROM unnest(%s::bigint[], %s::date[], %s::smallint[], %s::numeric[])
),
undeclared (parties, hours, mwh, number) AS (SELECT * FROM unnest(%s::text[], %s::text[], %s::text[]) WITH ORDINALITY)
SELECT day.date, sums.* FROM unnest(%s::date[], %s::int[]) AS day (date, number) JOIN undeclared USING (number),
LATERAL (
    WITH metered AS (
        SELECT * FROM ({quantities}) AS quantity (id, date, hour, metered, adjusted, cause, upload)
        JOIN member USING (id) WHERE date = day.date
    ),
    declared AS (
        SELECT seller.party AS seller, customer_id AS buyer, hour, generator_mwh, customer_mwh
        FROM imem_declaredquantity
        JOIN member AS seller ON seller.id = generator_id
        JOIN member AS buyer ON buyer.id = customer_id
        WHERE date = day.date AND submission_id = ANY (%s::bigint[])
    ),
    leg (party, hour, physical, contract, declared) AS (
        SELECT party, hour, CASE WHEN is_customer THEN adjusted ELSE metered END, NULL::numeric, NULL::numeric
            FROM metered
        UNION ALL SELECT host, hour, -metered, NULL, NULL FROM metered WHERE host IS NOT NULL
        UNION ALL SELECT seller, hour, NULL, generator_mwh, NULL FROM declared
        UNION ALL SELECT buyer, hour, NULL, customer_mwh, customer_mwh FROM declared
        UNION ALL SELECT unnest(parties::bigint[]), unnest(hours::smallint[]), NULL, unnest(mwh::numeric[]), NULL
    ),
    hourly AS (
        SELECT party, hour, coalesce(sum(physical), 0) AS physical, coalesce(sum(contract), 0) AS contract,
            sum(declared) AS declared
        FROM leg WHERE party = ANY (%s::bigint[]) GROUP BY party, hour
    ),
    daily AS (
        SELECT party, sum(physical) AS physical, sum(contract) AS contract, sum(abs(physical - contract)) AS absolute,
            coalesce(sum((physical - contract) * php_per_mwh), 0) AS energy,
            bool_or(-declared > abs(physical)) AS is_over
        FROM hourly JOIN place USING (party)
        LEFT JOIN (SELECT * FROM price WHERE date = day.date) AS priced USING (grid, hour)
        GROUP BY party
    )
    SELECT
        (SELECT string_agg(concat_ws(' ', party, physical, contract, energy, absolute), ',') FROM daily),
        ARRAY(SELECT party FROM daily WHERE is_over),
        ARRAY(SELECT ARRAY[id, hour] FROM metered WHERE cause = %s),
        ARRAY(SELECT ARRAY[upload, count(*)] FROM metered GROUP BY upload)
) AS sums
"""

Legs = tuple[str, ...]  # contract quantities that are in no declaration: the texts of three lists, party, hour and MWh


class Day(NamedTuple):
    """A row of the query."""

    parties: dict[int, list[str]]
    perhaps_overdeclared: list[int]
    estimated: list[list[int]]
    uploads: list[list[Any]]


@dataclass
class MarketSums:
    """All that a run needs of the hours. `overdeclared` gives each customer's scaled hours, and `sellers` whose."""

    days: dict[int, list[TradedDay]] = field(default_factory=lambda: defaultdict(list))
    adjusted_mwh: dict[int, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    estimated: dict[int, list[Slot]] = field(default_factory=lambda: defaultdict(list))
    hours_by_upload: Counter[int | None] = field(default_factory=Counter)
    overdeclared: dict[int, list[Slot]] = field(default_factory=lambda: defaultdict(list))
    sellers: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))


def sum_market(data: PeriodData) -> MarketSums:
    """It takes the period to have no gaps. With imported amounts there may be no prices, so `days` is left empty."""
    sums, legs = MarketSums(), _allocated_by_day(data)
    # A re-run scales by the loads of the final statement, since corrected metering leaves contracts as they were.
    found = _sum_days(data, data.contracts_cut, legs)
    scaling = _scaling(data, {day: each.perhaps_overdeclared for day, each in found.items()}, sums)
    for day, contracts in scaling.items():
        legs[day] = tuple(_joined(filter(None, both)) for both in zip(legs[day], _legs(data, contracts), strict=True))
    if data.cut != data.contracts_cut:
        found = _sum_days(data, data.cut, legs)
    elif scaling:
        concerned = {*sums.sellers, *(pk for sellers in sums.sellers.values() for pk in sellers)}
        for day, again in _sum_days(data, data.cut, {day: legs[day] for day in scaling}, only=concerned).items():
            found[day].parties.update(again.parties)
    for day, each in sorted(found.items()):
        _add_day(data, day, each, sums)
    return sums


def _sum_days(
    data: PeriodData, cut: Cut, legs: Mapping[date, Legs], *, only: Collection[int] | None = None
) -> dict[date, Day]:
    """`only` names the parties to sum, if not all."""
    rows, parties = cut.rows_that_count(Quantity), data.parties
    if only is not None:
        parties = [data.members[pk] for pk in only]
        rows = rows.filter(
            participant__in=[m.id for m in data.members.values() if m.settled_as in only or m.host_id in only]
        )
    columns = ("participant", "date", "hour", "metered_mwh", "adjusted_mwh", "cause", "upload")
    quantities, cut_values = rows.values_list(*columns).query.sql_with_params()
    members = [
        (each.id, each.settled_as, each.is_customer, each.host_id if each.kind == EMBEDDED_CURTAILMENT else None)
        for each in data.members.values()
    ]
    prices = [(grid, *slot, price.value) for grid, by_slot in data.prices.items() for slot, price in by_slot.items()]
    numbers = {each: number for number, each in enumerate(dict.fromkeys(legs.values()), 1)}
    values: list[Any] = [
        *_arrays(members, width=4),
        *_arrays([(party.id, party.grid_id) for party in parties], width=2),
        *_arrays(prices, width=4),
        *([f"{{{each[column]}}}" for each in numbers] for column in range(3)),
        *_arrays([(day, numbers[each]) for day, each in legs.items()], width=2),
        *cut_values,
        data.counted_submissions,
        [party.id for party in parties],
        Cause.ESTIMATE.value,
    ]
    with planning_for_many_rows(groups_are_tiny=True), connection.cursor() as cursor:
        cursor.execute(BY_DAY.format(quantities=quantities), values)
        return {day: Day(_by_party(text), *rest) for day, text, *rest in cursor.fetchall()}


def _by_party(text: str | None) -> dict[int, list[str]]:
    return {int(row[0]): row[1:] for row in map(str.split, text.split(",") if text else ())}


def _joined(values: Iterable[object]) -> str:
    return ",".join("NULL" if value is None else str(value) for value in values)


def _arrays(rows: Sequence[Sequence[object]], *, width: int) -> list[str]:
    return [f"{{{_joined(row[column] for row in rows)}}}" for column in range(width)]


def _legs(data: PeriodData, contracts: Iterable[Contract]) -> Legs:
    totals = contract_totals(contracts, data.members)
    rows = [(pk, hour, mwh) for pk, by_slot in totals.items() for (_, hour), mwh in by_slot.items()]
    return tuple(_joined(row[column] for row in rows) for column in range(3))


def _allocated_by_day(data: PeriodData) -> dict[date, Legs]:
    """Allocations are expanded again only on a day when one begins or has ended."""
    period, cut, generators = data.period, data.contracts_cut, data.undeclared_generators
    changes = inputs.allocation_changes(period, cut, generators)
    found, legs = {}, _legs(data, ())
    for day in days(period.first_date, period.last_date):
        if day in changes:
            legs = _legs(data, inputs.allocations_of(Span(day, day), cut, data.members, generators))
        found[day] = legs
    return found


def _scaling(data: PeriodData, suspects: Mapping[date, list[int]], sums: MarketSums) -> dict[date, list[Contract]]:
    """Return what scaling adds to each day's declared rows, and note whom it concerns."""
    found = {}
    for day, customer_ids in suspects.items():
        if not customer_ids:
            continue
        declared = data.declared_where(Q(date=day, customer__in=customer_ids))
        over = overdeclared_hours(declared, data.loads_of(customer_ids, Span(day, day)))
        for customer_id, slot in over:
            sums.overdeclared[customer_id].append(slot)
        if declared := [each for each in declared if (each.customer_id, each.slot) in over]:
            found[day] = scaled_to_load(declared, over)
        for each in declared:
            sums.sellers[each.customer_id].add(data.members[each.generator_id].settled_as)
            found[day].append(each._replace(generator_mwh=-each.generator_mwh, customer_mwh=-each.customer_mwh))
    return found


def _add_day(data: PeriodData, day: date, found: Day, sums: MarketSums) -> None:
    for member_id, hour in found.estimated:
        sums.estimated[member_id].append((day, hour))
    sums.hours_by_upload.update(dict(found.uploads))
    fee = None if data.basis["imported"] else data.fees[day]
    for party in data.parties:
        physical, contract, energy, absolute = map(Decimal, found.parties.get(party.id, ["0"] * 4))
        sums.adjusted_mwh[party.id] += physical
        if party.kind == EMBEDDED_CURTAILMENT and party.host_id:
            sums.adjusted_mwh[party.host_id] += physical  # its host's load had this taken off (BSM 3.2.2h)
        if fee is not None:
            traded = TradedDay(day, physical, contract, physical - contract, energy, absolute, ZERO - absolute * fee)
            sums.days[party.id].append(traded)

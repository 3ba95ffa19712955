"""A whole market's trading rows, added up by PostgreSQL: a national period has too many for Python.

Only columns are added here. Every formula stays with the rules, which are linear in these sums.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection

from core.bulk import planning_for_many_rows
from core.hours import Period, Slot, days
from metering.models import Cause
from settlement.runs.cut import Cut
from settlement.wesm.models import Trading
from settlement.wesm.rules.market import FIGURES, Member, TradedHour

# Each day is summed on its own, so that what is sorted stays small however large the market is.
BY_DAY = """
WITH member (id, counted_as) AS MATERIALIZED (SELECT * FROM unnest(%s::bigint[], %s::bigint[]))
SELECT day.date, sums.* FROM unnest(%s::date[]) AS day (date), LATERAL (
    SELECT counted_as, {selected}
    FROM ({rows}) AS trading (id, date, hour, cause, {figures}) JOIN member USING (id)
    WHERE date = day.date GROUP BY {grouped}
) AS sums
"""


class TradedDay(NamedTuple):
    """The sums of a member's hours of one day."""

    day: date
    estimated_hours: list[int] | None
    metered_mwh: Decimal
    contract_mwh: Decimal
    ex_ante_php: Decimal
    ex_post_php: Decimal
    line_rental_php: Decimal
    congestion_php: Decimal


def days_of(period: Period, cut: Cut, member_ids: Collection[int]) -> dict[int, list[TradedDay]]:
    """Return each member's days in order."""
    estimated = f"array_agg(hour) FILTER (WHERE cause = '{Cause.ESTIMATE.value}')"
    selected = [estimated, *(f"sum({name})" for name in TradedDay._fields[2:])]
    found: dict[int, list[TradedDay]] = defaultdict(list)
    for day, pk, *sums in _summed(period, cut, {pk: pk for pk in member_ids}, selected, grouped="counted_as"):
        found[pk].append(TradedDay(day, *sums))
    for own in found.values():
        own.sort()
    return found


def hours_by_kind_and_grid(period: Period, cut: Cut, members: Collection[Member]) -> dict[int, dict[Slot, TradedHour]]:
    """Return the hours of all members of one kind and grid added together, under the id of the first of them."""
    firsts: dict[tuple[str, int], int] = {}
    counted_as = {each.id: firsts.setdefault((each.kind, each.grid_id), each.id) for each in members}
    selected = ["hour", *(f"sum({name})" for name in FIGURES)]
    found: dict[int, dict[Slot, TradedHour]] = defaultdict(dict)
    for day, pk, hour, *sums in _summed(period, cut, counted_as, selected, grouped="counted_as, hour"):
        found[pk][day, hour] = TradedHour(*sums)
    return found


def _summed(
    period: Period, cut: Cut, counted_as: Mapping[int, int], selected: list[str], *, grouped: str
) -> list[tuple[Any, ...]]:
    counted = cut.rows_that_count(Trading).values_list("participant", "date", "hour", "cause", *FIGURES)
    rows, cut_values = counted.query.sql_with_params()
    statement = BY_DAY.format(selected=", ".join(selected), rows=rows, figures=", ".join(FIGURES), grouped=grouped)
    dates = list(days(period.first_date, period.last_date))
    with planning_for_many_rows(), connection.cursor() as cursor:
        cursor.execute(statement, [list(counted_as), list(counted_as.values()), dates, *cut_values])
        return list(cursor.fetchall())

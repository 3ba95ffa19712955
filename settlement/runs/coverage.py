"""Which hours of a period each member has a row for. PostgreSQL sends one number for each day, a bit to an hour."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from django.contrib.postgres.aggregates import BitOr
from django.db import connection
from django.db.models import F, Q, QuerySet, Value

from core.bulk import planning_for_many_rows
from core.hours import Period, Slot
from metering.models import Cause

BY_MEMBER = """
SELECT member, sum(bit_count((hours & ~coalesce(measured, 0))::bit(32)))::int,
    array_agg(date - %s::date ORDER BY date), array_agg(hours ORDER BY date)
FROM ({by_day}) AS day (member, date, hours, measured) GROUP BY member
"""


class HoursHeld(NamedTuple):
    """`estimated` counts the hours that have nothing but an estimate. Members with the same gaps share one list."""

    hours: int
    estimated: int
    missing: list[Slot]


def hours_held(rows: QuerySet[Any], period: Period) -> dict[int, HoursHeld]:
    """Return what these rows cover, by participant. One that has none is found too, lacking every hour."""
    slots, bit = period.slots, Value(1).bitleftshift(F("hour"))
    by_day = (
        rows.filter(date__range=(period.first_date, period.last_date))
        .order_by()
        .values_list("participant", "date")
        .annotate(hours=BitOr(bit), measured=BitOr(bit, filter=~Q(cause=Cause.ESTIMATE)))
    )

    @cache
    def missing(*held: tuple[int, int]) -> list[Slot]:
        bits = dict(held)
        return [slot for slot in slots if not bits.get((slot[0] - period.first_date).days, 0) >> slot[1] & 1]

    found: dict[int, HoursHeld] = defaultdict(lambda: HoursHeld(0, 0, missing()))
    statement, values = by_day.query.sql_with_params()
    with planning_for_many_rows(), connection.cursor() as cursor:
        cursor.execute(BY_MEMBER.format(by_day=statement), [period.first_date, *values])
        for pk, estimated, offsets, hours in cursor.fetchall():
            lacking = missing(*zip(offsets, hours, strict=True))
            found[pk] = HoursHeld(len(slots) - len(lacking), estimated, lacking)
    return found

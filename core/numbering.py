"""Gapless document numbers."""

from datetime import datetime

from django.db import connection

from core.hours import local_date


def next_number(prefix: str, *, now: datetime) -> str:
    """Return the series' next number, such as EODPS-SA-2026-000012.

    The counter's row stays locked until the transaction ends, and a rollback gives the number back.
    """
    if not connection.in_atomic_block:
        raise RuntimeError("A number must be taken in the transaction that uses it.")
    series = f"{prefix}-{local_date(now).year}"
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO core_counter (series, last) VALUES (%s, 1) "
            "ON CONFLICT (series) DO UPDATE SET last = core_counter.last + 1 RETURNING last",
            [series],
        )
        return f"{series}-{cursor.fetchone()[0]:06}"

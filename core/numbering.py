"""Gapless document numbers."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from django.db import connection

from core.hours import local_date


def next_number(prefix: str, *, now: datetime) -> str:
    """Return the series' next number, such as EODPS-SA-2026-000012."""
    return next_numbers([prefix], now=now)[0]


def next_numbers(prefixes: Sequence[str], *, now: datetime) -> list[str]:
    """Return a number for each prefix given, in order. Each series gives out its share as one block.

    The counter's row stays locked until the transaction ends, and a rollback gives the numbers back.
    """
    if not connection.in_atomic_block:
        raise RuntimeError("A number must be taken in the transaction that uses it.")
    year, blocks = local_date(now).year, {}
    for prefix, count in sorted(Counter(prefixes).items()):
        with connection.cursor() as cursor:
            cursor.execute(
                "INSERT INTO core_counter (series, last) VALUES (%s, %s) "
                "ON CONFLICT (series) DO UPDATE SET last = core_counter.last + EXCLUDED.last RETURNING last",
                [f"{prefix}-{year}", count],
            )
            last = cursor.fetchone()[0]
        blocks[prefix] = iter(range(last - count + 1, last + 1))
    return [f"{prefix}-{year}-{next(blocks[prefix]):06}" for prefix in prefixes]

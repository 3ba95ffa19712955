"""The rate limit. It is counted in PostgreSQL, so it holds across processes and needs no Redis."""

from datetime import datetime, timedelta
from math import ceil
from typing import NamedTuple

from django.db import connection

from api.models import Token

WINDOW = timedelta(minutes=1)
# Counted apart, so that a system that polls too eagerly can still bid.
MOST_REQUESTS = {Token.Scope.READ: 120, Token.Scope.ACT: 60}

# A window opens with its first request. One that lies far ahead is dropped too: the clock was set back.
COUNT = """
    INSERT INTO api_usage AS used (token_id, scope, started_at, last_at, requests)
    VALUES (%(token)s, %(scope)s, %(now)s, %(now)s, 1)
    ON CONFLICT (token_id, scope) DO UPDATE SET (started_at, last_at, requests) = (
        SELECT CASE WHEN is_open THEN used.started_at ELSE %(now)s END,
               %(now)s,
               CASE WHEN is_open THEN used.requests + 1 ELSE 1 END
        FROM (SELECT used.started_at > %(earliest)s AND used.started_at < %(latest)s AS is_open) AS state
    )
    RETURNING started_at, requests
"""


class Allowance(NamedTuple):
    """`left` is negative once the limit is passed."""

    limit: int
    left: int
    renewed_in_seconds: int


def count_request(token: Token, scope: Token.Scope, *, now: datetime) -> Allowance:
    moments = {"now": now, "earliest": now - WINDOW, "latest": now + WINDOW}
    with connection.cursor() as cursor:
        cursor.execute(COUNT, {"token": token.pk, "scope": scope.value, **moments})
        started_at, requests = cursor.fetchone()
    limit = MOST_REQUESTS[scope]
    return Allowance(limit, limit - requests, ceil((started_at + WINDOW - now).total_seconds()))

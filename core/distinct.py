"""The few values that a column of a big table holds."""

from typing import Any

from django.db import connection
from django.db.models import QuerySet


def distinct_values(rows: QuerySet[Any], column: str) -> list[Any]:
    """Return them in order, in one query that hops through the column's index. DISTINCT would read every row."""
    source, parameters = rows.order_by().values_list(column).query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            WITH RECURSIVE source(value) AS NOT MATERIALIZED ({source}), hop(value) AS (
                SELECT min(value) FROM source
                UNION ALL
                SELECT (SELECT min(value) FROM source WHERE source.value > hop.value) FROM hop WHERE value IS NOT NULL
            )
            SELECT value FROM hop WHERE value IS NOT NULL
            """,
            parameters,
        )
        return [value for (value,) in cursor.fetchall()]

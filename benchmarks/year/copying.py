"""Copying rows in SQL. This is set-up, so triggers and foreign keys are off while it runs.

A plan is a table with one row for each copy to make: `n`, which no other plan uses and which serves as the copy's id,
`participant_id`, `shift` in days, and `period`. In SQL the original is `t` and the plan's row is `x`.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from django.db import connection, models

SESSION = """
SET session_replication_role = replica; SET synchronous_commit = off; SET jit = off;
SET work_mem = '256MB'; SET maintenance_work_mem = '512MB'
"""


def plan(name: str, select: str) -> str:
    """Number the rows of a query in its own order."""
    return f"CREATE TABLE year.{name} AS SELECT nextval('year.n') AS n, * FROM ({select}) AS x; ANALYZE year.{name}"


def copies(model: type[models.Model], over: str, where: str, **columns: str) -> str:
    """Copy the rows that `where` selects once for each row of a plan. `columns` replace what `_usual` would put.

    The lateral join keeps the plan's order, so that rows lie on disk in order of time, as real ones do.
    """
    fields = [each for each in model._meta.concrete_fields if not (each.primary_key or each.generated)]
    values = {each.column: _usual(each) for each in fields} | columns
    table, names = model._meta.db_table, ", ".join(f'"{name}"' for name in values)
    return (
        f"WITH t AS MATERIALIZED (SELECT * FROM {table} AS t WHERE {where}) INSERT INTO {table} ({names}) "
        f"SELECT {', '.join(values.values())} FROM year.{over} AS x, LATERAL (SELECT * FROM t WHERE x.n > 0 OFFSET 0) t"
    )


def _usual(field: "models.Field[Any, Any]") -> str:
    original = f't."{field.column}"'
    if field.column == "participant_id":
        return f"CASE WHEN {original} IS NOT NULL THEN x.participant_id END"
    if field.column == "period":
        return "x.period"
    if isinstance(field, models.DateTimeField):
        return f"{original} + make_interval(hours => 24 * x.shift)"
    if isinstance(field, models.DateField):
        return f"{original} + x.shift"
    if isinstance(field, models.UUIDField):
        return "gen_random_uuid()"
    if isinstance(field, models.CharField) and field.unique:
        return f"{original} || '-' || x.n"
    return original


def indexed_after(model: type[models.Model], statement: str) -> Iterator[str]:
    """An index is built faster than it is kept up."""
    editor = connection.schema_editor()
    yield from (f'DROP INDEX "{index.name}"' for index in model._meta.indexes)
    yield statement
    yield from (str(index.create_sql(model, editor)) for index in model._meta.indexes)


def execute(*lanes: Sequence[str]) -> None:
    """Run each lane's statements in order, and the lanes side by side."""

    def run(statements: Sequence[str]) -> None:
        try:
            with connection.cursor() as cursor:
                for statement in (SESSION, *statements):
                    cursor.execute(statement)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(lanes)) as threads:
        list(threads.map(run, lanes))

"""Writing and summing many rows at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

import psycopg
from django.db import connection, models, transaction
from django.db.backends.utils import CursorWrapper
from django.dispatch import Signal

NULL = r"\N"  # in COPY's text

copied = Signal()  # sent by the model, since COPY passes by the connection's execute wrappers


def copy_rows(model: type[models.Model], columns: Sequence[str], records: Iterable[Sequence[Any]]) -> int:
    """Write records by COPY and return how many. They may come from a generator, but it must make no queries.

    PostgreSQL stores the first records while Python makes the next. Give a JSON column its `json_text`.
    """
    with connection.cursor() as cursor:
        with _copying(cursor, model, columns) as copy:
            for record in records:
                copy.write_row(record)
        return int(cursor.rowcount)


def copy_records(model: type[models.Model], records: Iterable[Mapping[str, Any]]) -> int:
    """Like `copy_rows`, from records that all name the same columns in the same order."""
    if (first := next(rest := iter(records), None)) is None:
        return 0
    return copy_rows(model, list(first), (tuple(each.values()) for each in chain([first], rest)))


def copy_text(model: type[models.Model], columns: Sequence[str], blocks: Iterable[str]) -> int:
    """Like `copy_rows`, from blocks of lines in COPY's own format. Nothing is escaped, so they hold no user's text."""
    with connection.cursor() as cursor:
        with _copying(cursor, model, columns) as copy:
            for block in blocks:
                copy.write(block)
        return int(cursor.rowcount)


@contextmanager
def _copying(cursor: CursorWrapper, model: type[models.Model], columns: Sequence[str]) -> Iterator[psycopg.Copy]:
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with connection.wrap_database_errors, cursor.copy(statement) as copy:
        yield copy
    copied.send(model)


@contextmanager
def planning_for_many_rows(*, groups_are_tiny: bool = False) -> Iterator[None]:
    """Have PostgreSQL hash in memory. Rows loaded a moment ago have no statistics yet, and would be taken for few.

    Groups of two or three rows are sorted instead: a hash table of their sums would not fit the processor's cache.
    """
    settings = {"work_mem": "'64MB'", "enable_nestloop": "off", "enable_mergejoin": "off", "jit": "off"}
    if groups_are_tiny:
        settings["enable_hashagg"] = "off"
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("; ".join(f"SET LOCAL {name} = {value}" for name, value in settings.items()))
        yield
        cursor.execute("; ".join(f"SET LOCAL {name} TO DEFAULT" for name in settings))

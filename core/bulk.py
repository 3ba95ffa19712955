"""Writing many rows at once."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, models
from django.dispatch import Signal

copied = Signal()  # sent by the model, since COPY passes by the connection's execute wrappers


def copy_rows(model: type[models.Model], columns: Sequence[str], records: Iterable[Sequence[Any]]) -> int:
    """Write records by COPY and return how many. They may come from a generator, but it must make no queries."""
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with connection.cursor() as cursor:
        with cursor.copy(statement) as copy:
            for record in records:
                copy.write_row(record)
        copied.send(model)
        return int(cursor.rowcount)

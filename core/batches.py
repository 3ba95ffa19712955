"""Saving many new rows in one statement."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from django.db import connection, models

from core.fields import json_text

Item = TypeVar("Item")
Row = TypeVar("Row", bound=models.Model)


def batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def insert_all(objects: Iterable[Row]) -> list[Row]:
    """Save new rows of one model in one statement, and give them their ids, in order.

    They travel as one JSON text, which spares `bulk_create`'s work on each value. So it suits a model of plain
    columns only: no field prepares its value, and no signal is sent.
    """
    if not (rows := list(objects)):
        return rows
    meta, quote = rows[0]._meta, connection.ops.quote_name
    fields = [each for each in meta.concrete_fields if not each.primary_key]
    table, columns = quote(meta.db_table), ", ".join(quote(str(each.column)) for each in fields)
    records = [{each.column: row.__dict__[each.attname] for each in fields} for row in rows]
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} ({columns}) SELECT {columns} FROM json_populate_recordset(NULL::{table}, %s) "
            "RETURNING id",
            [json_text(records)],
        )
        for row, (pk,) in zip(rows, cursor.fetchall(), strict=True):
            row.pk, row._state.adding, row._state.db = pk, False, connection.alias
    return rows

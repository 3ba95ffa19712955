"""How far a billing duty has come. As in `settlement.runs.progress`, it reports through its connection's name."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.db import connection

from core.batches import Item

PREFIX = "billing"


class Progress(NamedTuple):
    title: str
    done: int
    total: int


def reporting(title: str, batches: Sequence[list[Item]]) -> Iterator[list[Item]]:
    """Yield each batch, after saying how far the work is. Work of one batch is too short to need it.

    PostgreSQL keeps 63 ASCII characters of the name, which leaves 40 for the title.
    """
    done, total = 0, sum(map(len, batches))
    for batch in batches:
        if len(batches) > 1:
            with connection.cursor() as cursor:
                cursor.execute("SELECT set_config('application_name', %s, true)", [f"{PREFIX}|{done}|{total}|{title}"])
        yield batch
        done += len(batch)


def under_way() -> list[Progress]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity "
            "WHERE datname = current_database() AND application_name LIKE %s",
            [f"{PREFIX}|%"],
        )
        names = [name.split("|")[1:] for (name,) in cursor.fetchall()]
    return [Progress(title, int(done), int(total)) for done, total, title in names]

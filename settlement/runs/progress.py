"""How far the work on a run has come.

The work is one transaction, which shows nothing until it commits. So it reports through the name of its database
connection, which every other connection can read at once, and which cannot outlive a killed worker.
"""

from dataclasses import dataclass
from typing import NamedTuple

from django.db import connection

PREFIX = "run"


class Progress(NamedTuple):
    kind: str
    action: str
    percent: int
    stage: str


@dataclass(frozen=True)
class Reporter:
    market_period_id: int
    kind: str
    action: str

    def __call__(self, stage: str, done: int, total: int) -> None:
        """PostgreSQL keeps 63 ASCII characters of the name, which leaves 30 for the stage."""
        name = f"{PREFIX}|{self.market_period_id}|{self.kind}|{self.action}|{100 * done // total}|{stage}"
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config('application_name', %s, true)", [name])


def under_way(market_period_id: int) -> list[Progress]:
    """Return what the other connections are doing on a period's runs."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid() AND application_name LIKE %s",
            [f"{PREFIX}|{market_period_id}|%"],
        )
        names = [name.split("|")[2:] for (name,) in cursor.fetchall()]
    return [Progress(kind, action, int(percent), stage) for kind, action, percent, stage in names]

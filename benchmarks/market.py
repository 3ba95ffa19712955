"""What the jobs' seeded markets share. Their data goes in through the product's own tables."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.db import connection

from accounts.models import User
from core.hours import Period, at
from core.loading import TABLES
from core.loading.services import faults_of, keep, load
from core.models import Upload
from core.sheets import BadFile

PERIOD = Period(2026, 6)  # 744 hours
OPENED_AT = at(PERIOD.shift(-1).first_date)


def as_csv(headings: str, rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings.split(",")])
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def load_table(table: str, headings: str, rows: Iterable[Sequence[Any]], *, now: datetime = OPENED_AT) -> None:
    load_content(table, as_csv(headings, rows), now=now)


def load_content(table: str, content: bytes, *, now: datetime, by: User | None = None) -> Upload:
    """Load a CSV file. Raises BadFile."""
    upload = keep(table=TABLES[table], name=f"{table}.csv", content=content, by=by, now=now)
    load(upload, now=now)
    if upload.faults:
        raise BadFile(upload.name, faults_of(upload))
    return upload


def settle_down() -> None:
    """Do now what autovacuum and the checkpointer would otherwise do in the middle of a measurement."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")

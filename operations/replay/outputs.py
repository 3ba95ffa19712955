"""Writing a replay's results."""

import os
import re
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from functools import partial
from pathlib import Path

import django
from django.db import connection

from core.models import DutyRecord
from core.sheets import write_csv
from operations.replay.results import SOURCES
from operations.replay.results.table import ResultTable
from settlement.files import file_of
from settlement.models import Document, DocumentFile
from settlement.models.documents import MONTHLY_KINDS

FEW_STATEMENTS = 4
MOST_PRINTERS = 8


def write_outputs(folder: Path, *, now: datetime) -> None:
    (folder / "statements").mkdir(parents=True, exist_ok=True)
    tables = [table for source in SOURCES for table in source(now)]
    for name, headings, rows in [*tables, ResultTable("held.csv", "duty reason", holds())]:
        (folder / name).write_bytes(write_csv(headings.split(), rows))
    statements = list(Document.objects.filter(kind__in=MONTHLY_KINDS).order_by("-id").values_list("pk", flat=True))
    write = partial(_write_statement, folder / "statements")
    if len(statements) < FEW_STATEMENTS or connection.in_atomic_block:
        list(map(write, statements))
        return
    connection.close()  # each process opens its own
    with ProcessPoolExecutor(min(os.cpu_count() or 1, MOST_PRINTERS), initializer=django.setup) as printers:
        list(printers.map(write, statements))


def _write_statement(folder: Path, pk: int) -> None:
    statement = Document.objects.select_related("participant").get(pk=pk)
    code = re.sub(r"[^\w-]", "_", statement.participant.code)
    for file_format in DocumentFile.Format:
        name = f"{statement.period}-{code}-{statement.number}.{file_format}"
        (folder / name).write_bytes(file_of(statement, file_format).content)


def holds() -> list[tuple[str, str]]:
    """Return each held duty's title with each of its reasons."""
    held = DutyRecord.objects.filter(state=DutyRecord.State.HELD).order_by("due_at")
    return [(record.title, reason) for record in held for reason in record.reasons]

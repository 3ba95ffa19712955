"""Writing a replay's results."""

import re
from datetime import datetime
from pathlib import Path

from core.models import DutyRecord
from core.sheets import write_csv
from operations.replay.results import SOURCES
from operations.replay.results.table import ResultTable
from settlement.files import file_of
from settlement.models import Document, DocumentFile
from settlement.models.documents import MONTHLY_KINDS


def write_outputs(folder: Path, *, now: datetime) -> None:
    (folder / "statements").mkdir(parents=True, exist_ok=True)
    tables = [table for source in SOURCES for table in source(now)]
    for name, headings, rows in [*tables, ResultTable("held.csv", "duty reason", holds())]:
        (folder / name).write_bytes(write_csv(headings.split(), rows))
    for statement in Document.objects.filter(kind__in=MONTHLY_KINDS).select_related("participant"):
        code = re.sub(r"[^\w-]", "_", statement.participant.code)
        for file_format in DocumentFile.Format:
            name = f"{statement.period}-{code}-{statement.number}.{file_format}"
            (folder / "statements" / name).write_bytes(file_of(statement, file_format).content)


def holds() -> list[tuple[str, str]]:
    """Return each held duty's title with each of its reasons."""
    held = DutyRecord.objects.filter(state=DutyRecord.State.HELD).order_by("due_at")
    return [(record.title, reason) for record in held for reason in record.reasons]

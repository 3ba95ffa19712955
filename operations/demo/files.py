"""The demo's data goes in as files, through the same door as anybody's."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from core.loading import TABLES
from core.loading.services import faults_of, keep, load
from core.sheets import BadFile, write_csv
from operations.replay.engine import InputFile


def csv_file(table: str, headings: str, rows: Iterable[Sequence[Any]], *, suffix: str = "") -> InputFile:
    return InputFile(TABLES[table], f"{table}{suffix}.csv", write_csv(headings.split(), rows))


def load_now(file: InputFile, *, now: datetime) -> None:
    upload = keep(table=file.table, name=file.name, content=file.content, by=None, now=now)
    load(upload, now=now)
    if upload.faults:
        raise BadFile(file.name, faults_of(upload))

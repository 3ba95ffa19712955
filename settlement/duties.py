"""Printing each monthly statement, in tasks that several workers can share.

A run's PDFs come first, since they are what people wait for. Its data files cost more, and follow unasked, so that
they too are stored as they were at issue.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

from core.agenda import Duty, Task, register, undone
from core.bookmarks import Backlog
from settlement.files import Format, files_of
from settlement.models import Document
from settlement.models.documents import MONTHLY_KINDS

PDF_ALONE = "pdf:"
DATA_FILES_AFTER = timedelta(minutes=1)
UNPRINTED = Backlog(
    "unprinted statements",
    lambda: undone("print_statement", Document.objects.filter(kind__in=MONTHLY_KINDS), subject="number"),
    made_at="issued_at",
)


def _unprinted(until: datetime) -> Iterator[Task]:
    for number, issued_at in UNPRINTED.rows().values_list("number", "issued_at"):
        yield Task(PDF_ALONE + number, issued_at, f"Print {number}")
        yield Task(number, issued_at + DATA_FILES_AFTER, f"Store the supporting data of {number}")


def _print(subject: str, now: datetime) -> None:
    statement = Document.objects.get(number=subject.removeprefix(PDF_ALONE))
    files_of(statement, [Format.PDF] if subject.startswith(PDF_ALONE) else tuple(Format))


register(Duty("print_statement", _unprinted, _print, rank=80, queue="print", routine=True))

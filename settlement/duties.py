"""Printing each monthly statement. One task a statement, so that several workers can share a month's."""

from collections.abc import Iterator
from datetime import datetime

from core.agenda import Duty, Task, register, undone
from settlement.files import files_of
from settlement.models import Document
from settlement.models.documents import MONTHLY_KINDS


def _unprinted(until: datetime) -> Iterator[Task]:
    statements = undone("print_statement", Document.objects.filter(kind__in=MONTHLY_KINDS), subject="number")
    for number, issued_at in statements.values_list("number", "issued_at"):
        yield Task(number, issued_at, f"Print {number}")


def _print(subject: str, now: datetime) -> None:
    files_of(Document.objects.get(number=subject))


register(Duty("print_statement", _unprinted, _print, rank=80, routine=True))

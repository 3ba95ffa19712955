"""A document's PDF and supporting data. Each is made once, stored, and from then on served byte for byte."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache, partial
from typing import Any

from django.db import transaction
from django.dispatch import Signal

from core.locks import lock
from core.models import StoredFile
from core.pdf import render_pdf
from core.sheets import write_csv, write_xlsx
from settlement.drafts import Workings
from settlement.hourly import hours_of
from settlement.layout import Layout
from settlement.models import Document, DocumentFile, Line
from settlement.selectors import gathered_by, question_deadline

Format = DocumentFile.Format
Table = tuple[Sequence[str], Sequence[Sequence[Any]]]

downloaded = Signal()  # sent with `document`, `name`, `by` and `now` when a user downloads one of its files

LINE_HEADINGS = (
    "document",
    "section",
    "date",
    "reference",
    "line",
    "description",
    "kwh",
    "amount",
    "clause",
    "formula",
)


def file_of(document: Document, file_format: str) -> StoredFile:
    return files_of(document, [file_format])[0]


@transaction.atomic
def files_of(document: Document, formats: Sequence[str] = tuple(Format)) -> list[StoredFile]:
    """The hours are worked out once for all the files that need them."""
    hours = cache(partial(hours_of, document))
    found = []
    for file_format in formats:
        lock(f"document-file:{document.pk}:{file_format}")
        if not (stored := document.files.filter(format=file_format).first()):
            content = _pdf(document) if file_format == Format.PDF else DATA_FILES[file_format](document, hours())
            file = StoredFile.objects.store(name=f"{document.number}.{file_format}", content=content)
            stored = DocumentFile.objects.create(document=document, format=file_format, file=file)
        found.append(stored.file)
    return found


def _pdf(document: Document) -> bytes:
    layout = Layout(document)
    context = {
        "document": document,
        "layout": layout,
        "title": document.title,
        "number": document.number,
        "watermark": "Not binding" if document.kind == Document.Kind.PRELIMINARY else "",
        "payment_reference": layout.payment_reference,
        "question_deadline": question_deadline(document) if layout.is_monthly else None,
    }
    return render_pdf("settlement/document_pdf.html", context | document.letterhead)


def _csv(document: Document, hours: Workings) -> bytes:
    """The hours or, for a document that has none, its lines."""
    return write_csv(*(_hours(hours) if hours.rows else _lines([document])), bom=True)


def _xlsx(document: Document, hours: Workings) -> bytes:
    sheets = {"Summary": _summary(document), "Lines": _lines([document])}
    if gathered := list(gathered_by(document).defer("hourly")):
        sheets["Lines of bills and memos"] = _lines(gathered)
    if document.is_settlement:
        for line in document.lines.exclude(workings={}):
            working = Workings.restored(line.workings)
            sheets[f"Working of {line.code}"[:31]] = [heading.label for heading in working.headings], working.rows
    if hours.rows:
        sheets["Hours"] = _hours(hours)
    return write_xlsx(sheets)


def _summary(document: Document) -> Table:
    facts: dict[str, Any] = {
        "Number": document.number,
        "Issued by": document.letterhead["issuer_name"],
        "Issued to": document.letterhead["party_name"],
        "From": document.first_date,
        "To": document.last_date,
        "Issued": document.issued_at.replace(microsecond=0),
        "Due": document.due_at.replace(microsecond=0) if document.due_at else None,
        "Estimated" if document.is_settlement else "Interim": document.is_interim,
        "Remarks": " ".join(document.remarks) if document.is_settlement and document.remarks else None,
        "kWh billed": _tidy(document.kwh),
        "Opening balance": document.opening_balance,
        "Total of charges and payments": document.total,
        "Closing balance": document.closing_balance,
        "Amounts": "PHP. Negative: due from you. Positive: payable to you.",
        "Hours": "Named by their end, and not rounded. Each line is rounded once.",
    }
    return ("Document", document.title), [(label, value) for label, value in facts.items() if value is not None]


def _lines(documents: Sequence[Document]) -> Table:
    lines = Line.objects.filter(document__in=documents).order_by("document__first_date", "id")
    columns = ("document__number", "section", "date", "reference", "code", "description", "kwh", "amount")
    rows = lines.values_list(*columns, "clause", "formula")
    return LINE_HEADINGS, [(*row[:6], _tidy(row[6]), *row[7:]) for row in rows]


def _hours(hours: Workings) -> Table:
    return [heading.name for heading in hours.headings], hours.rows


def _tidy(kwh: Decimal | None) -> Decimal | None:
    return None if kwh is None else kwh.normalize()


DATA_FILES = {Format.CSV.value: _csv, Format.XLSX.value: _xlsx}

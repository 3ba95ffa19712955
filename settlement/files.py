"""A document's PDF and supporting data. Each is made once, stored, and from then on served byte for byte."""

from collections.abc import Sequence
from functools import cache, partial

from django.db import transaction
from django.dispatch import Signal

from core.locks import lock
from core.models import StoredFile
from core.pdf import render_pdf
from core.sheets import write_csv
from settlement.drafts import Workings
from settlement.hourly import hours_of
from settlement.layout import Layout
from settlement.models import Document, DocumentFile
from settlement.selectors import question_deadline
from settlement.workbooks.assembly import LINE_HEADINGS, line_cells, workbook_of

Format = DocumentFile.Format

downloaded = Signal()  # sent with `document`, `name`, `by` and `now` when a user downloads one of its files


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
    if hours.rows:
        return write_csv([heading.name for heading in hours.headings], hours.rows, bom=True)
    lines = (list(line_cells(line).values()) for line in document.lines.all())
    return write_csv([heading.name for heading in LINE_HEADINGS], lines, bom=True)


DATA_FILES = {Format.CSV.value: _csv, Format.XLSX.value: workbook_of}

"""A document's PDF and supporting data. Each is made once, stored, and from then on served byte for byte."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.dispatch import Signal

from core.locks import lock
from core.models import StoredFile
from core.pdf import render_pdf
from core.sheets import write_csv, write_xlsx
from settlement import rules
from settlement.drafts import Workings
from settlement.hourly import hours_of
from settlement.layout import Layout
from settlement.models import Document, DocumentFile, Line
from settlement.payments.rules.references import Target, payment_reference
from settlement.selectors import gathered_by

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


@transaction.atomic
def file_of(document: Document, file_format: str) -> StoredFile:
    lock(f"document-file:{document.pk}:{file_format}")
    if stored := document.files.filter(format=file_format).first():
        return stored.file
    content = RENDERERS[file_format](document)
    file = StoredFile.objects.store(name=f"{document.number}.{file_format}", content=content)
    DocumentFile.objects.create(document=document, format=file_format, file=file)
    return file


def _pdf(document: Document) -> bytes:
    layout = Layout(document)
    context = {
        "document": document,
        "layout": layout,
        "title": document.title,
        "number": document.number,
        "payment_reference": payment_reference(Target(document.participant_id, document.market, "account")),
        "question_deadline": rules.question_deadline(document.issued_at) if layout.is_monthly else None,
    }
    return render_pdf("settlement/document_pdf.html", context | document.letterhead)


def _csv(document: Document) -> bytes:
    """The hours or, for a document that has none, its lines."""
    hours = hours_of(document)
    return write_csv(*(_hours(hours) if hours.rows else _lines([document])), bom=True)


def _xlsx(document: Document) -> bytes:
    sheets = {"Summary": _summary(document), "Lines": _lines([document])}
    if gathered := list(gathered_by(document).defer("hourly")):
        sheets["Lines of bills and memos"] = _lines(gathered)
    if (hours := hours_of(document)).rows:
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
        "Interim": document.is_interim,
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


RENDERERS = {Format.PDF.value: _pdf, Format.CSV.value: _csv, Format.XLSX.value: _xlsx}

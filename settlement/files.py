"""A document's PDF and supporting data. Each is made once, stored, and from then on served byte for byte."""

from django.db import transaction

from core.locks import lock
from core.models import StoredFile
from core.pdf import render_pdf
from core.sheets import write_csv, write_xlsx
from settlement.drafts import Workings
from settlement.models import Document, DocumentFile

Format = DocumentFile.Format


@transaction.atomic
def file_of(document: Document, file_format: str) -> StoredFile:
    lock(f"document-file:{document.pk}:{file_format}")
    if stored := document.files.filter(format=file_format).first():
        return stored.file
    file = StoredFile.objects.store(name=f"{document.number}.{file_format}", content=_render(document, file_format))
    DocumentFile.objects.create(document=document, format=file_format, file=file)
    return file


def _render(document: Document, file_format: str) -> bytes:
    if file_format == Format.PDF:
        context = {"document": document, "title": document.title, "number": document.number, **document.letterhead}
        return render_pdf("pdf/base.html", context)
    hourly = Workings.restored(document.hourly)
    table = ([heading.name for heading in hourly.headings], hourly.rows)
    return write_csv(*table) if file_format == Format.CSV else write_xlsx({"Hours": table})

"""Whether the awkward text of tests/support/everything.py came out as text."""

import csv
import io
import re
import zipfile
from email.message import Message

from pypdf import PdfReader

ESCAPED_NUMBER = re.compile(r"'-[0-9.]+")


def faults_in(answer):
    """Yield each way in which a page or file lets users' text be something else."""
    if any("\n" in value or "\r" in value for value in answer.headers.values()) or "X-Injected" in answer.headers:
        yield "a header has a line break"
    if name := file_name(answer):
        yield from FILE_CHECKS.get(name.rpartition(".")[2], lambda content: ())(answer.content)
    elif "html" in answer.headers.get("Content-Type", ""):
        yield from (f"{mark} is not escaped" for mark in ("'><script>", '"quoted"') if mark in answer.text)
        yield from (f"{mark} is escaped twice" for mark in ("&amp;lt;script", "&amp;quot;") if mark in answer.text)


def file_name(answer):
    header = Message()
    header["Content-Disposition"] = answer.headers.get("Content-Disposition", "")
    return header.get_filename() if header.get_content_disposition() == "attachment" else None


def _csv(content):
    for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")):
        if any(cell.lstrip().startswith(("=", "X-Injected")) for cell in row):
            yield f"a cell is a formula, or was split: {row}"
        if any(ESCAPED_NUMBER.fullmatch(cell) for cell in row):
            yield f"a negative number became text: {row}"


def _xlsx(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        sheets = "".join(book.read(name).decode() for name in book.namelist() if "worksheets/sheet" in name)
    if re.search(r"<f>[^<]*SUM\(A1\)", sheets):
        yield "a cell is a formula"
    if found := re.search(r"<t>'?[−-]₱?[0-9,.]{1,16}</t>", sheets):
        yield f"a negative number became text: {found[0]}"


def _pdf(content):
    """Every PDF names the operator, so the text must be there to read."""
    if b"%%EOF" in content and "'><script>" not in "".join(
        PdfReader(io.BytesIO(content)).pages[0].extract_text().split()
    ):
        yield "the text is not printed as it was typed"


FILE_CHECKS = {"csv": _csv, "xlsx": _xlsx, "pdf": _pdf}

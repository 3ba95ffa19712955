"""The code on a PDF, and the public page that confirms it."""

import io
import re

from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from core.models import StoredFile
from settlement.files import file_of
from settlement.models import DocumentFile
from tests.support import market


def verify(client, code="", content=None):
    file = {} if content is None else {"file": SimpleUploadedFile("bill.pdf", content)}
    return client.post("/verify/", {"code": code, **file}).text


def test_a_stranger_confirms_a_bill_by_its_code_or_file_and_learns_nothing_of_its_content(client, settings, bidder):
    bill = market.bill_a_day(bidder)
    content = bytes(file_of(bill, "pdf").content)
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]
    (code,) = {re.search(rf"{settings.BASE_URL}/verify/ with the code (\S{{24}})", text)[1] for text in pages}
    altered = content.replace(b"%%EOF", b"%%EOF ")

    by_code = client.get("/verify/", {"code": code.lower().replace("-", " ").replace("0", "o")}).text

    assert "This code is genuine" in by_code
    assert bill.number in by_code
    assert [secret for secret in (bidder.name, bidder.code, "15,000") if secret in by_code] == []
    assert "This file is genuine" in verify(client, code, content)
    assert "This file is genuine" in verify(client, content=content)
    assert "not the one that was issued" in verify(client, code, altered)
    assert "matches none" in verify(client, content=altered)
    assert "No document has this code" in verify(client, "0" * 20, content)
    assert "five groups of four" in verify(client, code[:-1])
    assert "Type the code" in verify(client)


def test_a_pdf_from_before_the_codes_is_served_as_stored_and_confirmed_by_its_file(client, bidder):
    bill = market.bill_a_day(bidder)
    old, uploaded = (StoredFile.objects.store(name="a.pdf", content=content) for content in (b"%PDF old", b"%PDF up"))
    DocumentFile.objects.create(document=bill, format="pdf", file=old)

    assert file_of(bill, "pdf") == old
    assert "This file is genuine" in verify(client, content=old.content)
    assert "matches none" in verify(client, content=uploaded.content)

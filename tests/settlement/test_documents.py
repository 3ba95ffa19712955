import io
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from openpyxl import load_workbook
from pypdf import PdfReader

from core.hours import Period
from core.models import Operator
from ledger.selectors import balance
from settlement.drafts import Draft, LineDraft
from settlement.duties import DATA_FILES_AFTER
from settlement.files import file_of
from settlement.models import Document, DocumentFile, Line
from settlement.payments.rules.references import Target, payment_reference
from settlement.services.documents import issue
from tests.support import market
from tests.support.market import DELIVERY, START, moment

JUNE_26 = moment("2026-06-26 12:00")


def charge(participant, key, description="Meter test"):
    lines = [LineDraft(code="test", description=description, amount=Decimal("-1234.50"), clause="Example MOA 4")]
    draft = Draft(key, "EODPS", Document.Kind.CHARGE, participant, Period(2026, 6), DELIVERY, DELIVERY, lines)
    return issue(draft, now=START)


def opened(document, file_format):
    return io.BytesIO(file_of(document, file_format).content)


def printed(document):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(opened(document, "pdf")).pages).split())


def test_a_rollback_leaves_no_gap_in_the_numbers(bidder):
    first = charge(bidder, "first")
    with transaction.atomic():
        charge(bidder, "lost")
        transaction.set_rollback(True)

    assert [first.number, charge(bidder, "second").number] == ["EODPS-OC-2026-000001", "EODPS-OC-2026-000002"]


def test_what_is_issued_twice_is_billed_once(bidder):
    assert charge(bidder, "same") == charge(bidder, "same")
    assert balance(bidder, market="EODPS") == Decimal("-1234.50")


def test_the_database_refuses_to_change_or_delete_what_was_issued(bidder):
    file_of(charge(bidder, "key"), "csv")

    for model, change in [(Document, {"total": 0}), (Line, {"amount": 0}), (DocumentFile, {"format": "pdf"})]:
        with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
            model.objects.update(**change)
        with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
            model.objects.all()._raw_delete("default")


def test_a_statement_prints_all_that_an_accountant_looks_for(grid):
    Operator.objects.create(id=1, name="Example Power", tin="000-111", payment_instructions="Example Bank 12-34")
    bidder = market.make_bidder(name="Parañaque <Example> Steel")
    market.pay(bidder, 9000, purpose="security")
    bill = market.bill_a_day(bidder, kwh=3100, meter="check", credit=15_000)
    market.run_duties(JUNE_26 + DATA_FILES_AFTER, skip=())
    statement = bidder.documents.get(kind="statement")

    assert statement.files.count() == len(DocumentFile.Format)
    text = printed(statement)
    for expected in (
        "Example Power TIN 000-111",
        f"No. {statement.number}",
        "Parañaque <Example> Steel",
        "Covers 26 May 2026 to 25 Jun 2026",
        "Date of issue 26 Jun 2026",
        "Due date 30 Jun 2026",
        "Energy billed here 3,100 kWh",
        "Security held ₱9,000.00",
        "Status Interim",
        "Opening balance ₱0.00",
        "Charges, less credits ₱15,660.00",
        "Payments received, net ₱15,000.00",
        "Closing balance, due from you ₱660.00",
        "Example Bank 12-34",
        payment_reference(Target(bidder.pk, "EODPS", "account")),
        "Excess energy E-ODPS IRR 3e 100 ₱660.00",
        "Energy billed each day",
        bill.number,
        "within 60 days, that is by 25 Aug 2026",
        "Page 1 of",
    ):
        assert expected in text
    book = load_workbook(opened(statement, "xlsx"))
    assert book.sheetnames == ["Summary", "Lines", "Lines of bills and memos", "Hours"]
    assert [row[7] for row in book["Lines of bills and memos"].values] == ["amount", -15_000, -660]
    assert book["Hours"].max_row == 25


def test_a_pdf_keeps_the_name_at_issue_and_is_made_once(bidder):
    document = charge(bidder, "key")
    bidder.name = "Renamed"
    bidder.save()

    text = printed(document)
    assert "Example Steel" in text
    assert "Total, due from you ₱1,234.50" in text
    assert file_of(document, "pdf") == file_of(document, "pdf")


def test_a_description_stays_text_in_the_data_files(bidder):
    document = charge(bidder, "key", description="=SUM(A1)")

    assert b",'=SUM(A1),,-1234.50," in opened(document, "csv").read()
    cell = load_workbook(opened(document, "xlsx"))["Lines"]["F2"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")

import io
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pytest

from core.sheets import Layout, columns, read_sheet, write_csv, write_xlsx

FORMULAS = ["=SUM(A1)", "+x", "@x", "-x"]
AT = datetime(2026, 6, 25, 16, 0, tzinfo=UTC)


def test_csv_has_iso_dates_manila_times_and_plain_numbers():
    row = [date(2026, 6, 25), AT, AT.replace(microsecond=5), Decimal("-1E+3"), Decimal("1E-7"), None, "ñ\0", True]

    assert write_csv(["a"], [row]).decode().splitlines()[1] == (
        "2026-06-25,2026-06-26 00:00:00,2026-06-26 00:00:00.000005,-1000,0.0000001,,ñ ,yes"
    )
    assert write_csv(["a"], [], bom=True) == b"\xef\xbb\xbfa\r\n"


def test_csv_text_never_starts_a_formula():
    lines = write_csv(["=a"], [[text] for text in FORMULAS]).decode().splitlines()
    assert lines == ["'=a", "'=SUM(A1)", "'+x", "'@x", "'-x"]


def test_a_workbook_has_real_numbers_and_dates_and_text_that_stays_text():
    content = write_xlsx({"May/June": (["a"], [[Decimal("-1234.50"), AT, "a\x07b", *FORMULAS]])})
    sheet = openpyxl.load_workbook(io.BytesIO(content))["May June"]
    amount, at, *texts = sheet[2]

    assert (sheet["A1"].font.bold, sheet.freeze_panes) == (True, "A2")
    assert (amount.value, amount.number_format) == (-1234.5, "#,##0.00")
    assert at.value.isoformat() == "2026-06-26T00:00:00"
    assert [(cell.value, cell.data_type) for cell in texts] == [(text, "s") for text in ["a b", *FORMULAS]]


@pytest.mark.parametrize("write", [write_csv, lambda *table: write_xlsx({"Data": table})])
def test_what_is_written_reads_back_the_same(write):
    layout = Layout("test", (columns.text("note"), columns.moment("at"), columns.number("amount", places=2)))
    rows = [[text, AT, Decimal("-999999999999999.99")] for text in [*FORMULAS, "007", 'a,"b"\nc']]

    sheet = read_sheet(write(["note", "at", "amount"], rows), name="f", layouts=[layout])

    assert [[row["note"], row["at"], row["amount"]] for row in sheet] == rows

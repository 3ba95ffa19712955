import io
import zipfile
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.sheets import BadFile, Layout, Limits, columns, read_sheet

LAYOUT = Layout(
    "test",
    (
        columns.code("code"),
        columns.moment("received_at"),
        columns.number("php_per_kwh", places=4, blank=True),
        columns.number("loss_pct", places=2, optional=True),
    ),
)
HEADINGS = ["Code", "Received At", "PHP per kWh", "Loss %"]
AT = datetime.fromisoformat("2026-06-03 10:00:01")


# Each sample has a cover sheet, then a title, the headings in row 3, a good row, and a row with an error cell.
def sample_xlsx():
    rows = [["Bids"], [], HEADINGS, [101.0, AT, 1000.1 - 1000, 0.055], ["B", AT, "#DIV/0!"]]
    return xlsx({"Cover": [["Example Steel"]], "Data": rows}, formats={"D4": "0.0%", "A4": "0000"})


def sample_xls():
    return Path(__file__).with_name("sample.xls").read_bytes()


def sample_ods():
    def cell(shown, attributes='o:value-type="string"'):
        return f"<t:table-cell {attributes}><x:p>{shown}</x:p></t:table-cell>"

    def row(*cells):
        return f'<t:table-row>{"".join(cells)}<t:table-cell t:number-columns-repeated="16000"/></t:table-row>'

    at = cell("03/06/26", f'o:value-type="date" o:date-value="{AT.isoformat()}"')
    good = row(
        cell("0101", 'o:value-type="float" o:value="101"'),
        at,
        cell("0,10", 'o:value-type="float" o:value="0.10000000000002274"'),
        cell("6%", 'o:value-type="percentage" o:value="0.055"'),
    )
    data = row(cell("Bids")) + row() + row(*map(cell, HEADINGS)) + good + row(cell("B"), at, cell("#DIV/0!"))
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in (("o", "office"), ("t", "table"), ("x", "text"))
    )
    return zipped(
        "content.xml",
        f'<o:document-content {spaces}><t:table t:name="Cover">{row(cell("Example Steel"))}</t:table>'
        f'<t:table t:name="Data">{data}<t:table-row t:number-rows-repeated="1048000"/></t:table></o:document-content>',
    )


def zipped(name, text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, text)
    return buffer.getvalue()


def xlsx(sheets, formats=None):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for place, number_format in (formats or {}).items():
        sheet[place].number_format = number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def read(content, **options):
    sheet = read_sheet(content, name="book", layouts=[LAYOUT], **options)
    rows = list(sheet)
    sheet.check()
    return rows


SAMPLES = {"xlsx": sample_xlsx(), "xls": sample_xls(), "ods": sample_ods()}


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_kind_of_workbook_reads_as_it_looks(kind):
    sheet = read_sheet(SAMPLES[kind], name="misnamed.csv", layouts=[LAYOUT])

    assert [(row.number, *(row[column.name] for column in LAYOUT.columns)) for row in sheet] == [
        (4, "0101", AT.replace(tzinfo=ZoneInfo("Asia/Manila")), Decimal("0.1"), Decimal("5.5"))
    ]
    assert [(fault.row, fault.column) for fault in sheet.faults] == [(5, "php_per_kwh")]
    assert "spreadsheet error" in sheet.faults[0].cause


def test_a_numeric_code_has_no_decimals_and_a_quoted_percent_sign_does_not_scale():
    (row,) = read(xlsx({"Data": [HEADINGS, [101.0, AT, 1, 5]]}, formats={"D2": '0"%"'}))
    assert (row["code"], row["loss_pct"]) == ("101", 5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((sample[: len(sample) // 2], "damaged or cut short") for sample in SAMPLES.values()),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        (zipped("bids.csv", "code"), "zip archive"),
        (xlsx({"Data": [HEADINGS, ["A", AT, "=1+1"]]}), "cell C2 was saved without its result"),
        (xlsx({"Data": [HEADINGS, ["A", AT, 1.23456]]}), "more than 4 decimals"),
        (xlsx({"Data": [HEADINGS, ["A", date(2026, 12, 6)], ["A", "13/06/2026"]]}), "may have swapped"),
        (xlsx({"May": [HEADINGS, ["A", AT]], "June": [HEADINGS, ["B", AT]]}), "'May' and 'June' both hold"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_workbook_says_what_is_wrong(content, message):
    with pytest.raises(BadFile, match=message):
        read(content)


def test_a_workbook_that_unzips_beyond_the_limit_is_refused():
    with pytest.raises(BadFile, match="Unzipped"):
        read(SAMPLES["xlsx"], limits=Limits(max_unzipped_bytes=1000))


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.sampled_from(list(SAMPLES)), st.integers(0, 1500), st.binary(min_size=1, max_size=8))
def test_a_corrupted_workbook_raises_nothing_but_bad_file(kind, place, noise):
    sample = SAMPLES[kind]
    at = place * len(sample) // 1500
    with suppress(BadFile):
        assert len(read(sample[:at] + noise + sample[at + len(noise) :])) <= 2

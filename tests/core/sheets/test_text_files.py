from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.sheets import BadFile, Layout, Limits, columns, read_sheet

WHO = (columns.code("participant", aliases=["customer"]), columns.day("date"))
METER = columns.choice("meter", ["official", "check"], optional=True, default="official")
HOURLY = Layout("hourly", (*WHO, columns.hour("hour"), columns.number("kwh", places=3), METER))
DAILY = Layout("daily", (*WHO, *(columns.number(str(hour), places=3) for hour in range(1, 25))))
HEAD = "participant,date,hour,kwh\n"
PLAIN = HEAD + "PEÑA,2026-06-25,1,10.5\n007,2026-06-25,2,0\n"


def open_sheet(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_sheet(content, name="r.csv", layouts=[HOURLY, DAILY], **options)


def read(content, **options):
    sheet = open_sheet(content, **options)
    rows = [tuple(row[column.name] for column in sheet.layout.columns) for row in sheet]
    sheet.check()
    return rows


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        *(PLAIN.replace(",", separator) for separator in (";", "\t", " , ")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,,\n")),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        'Readings, June\n"Final" copy\nDate:,2026-06-26\n\n' + PLAIN,
        PLAIN.replace("\n", ",\n") + "EOF\n",
        PLAIN.replace("007", HEAD + "007"),
        " kWh ,HOUR,Remarks,Date,Customer\n10.5,1,ok,25 Jun 2026,peña\n0,2,,25 Jun 2026,007",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert read(content) == [
        ("PEÑA", date(2026, 6, 25), 1, Decimal("10.5"), "official"),
        ("007", date(2026, 6, 25), 2, 0, "official"),
    ]


def test_the_headings_choose_the_layout():
    hours = ",".join(f"{hour:02}" for hour in range(1, 25))
    sheet = open_sheet(f"Sender:,Example Steel\nparticipant,date,{hours},Total\nA,2026-06-25,{hours},300\n")

    assert (sheet.layout, sheet.ignored, sheet.titles) == (DAILY, ("Total",), [("Sender:", "Example Steel")])
    assert "24" in sheet.present
    assert [(row.number, row["24"]) for row in sheet] == [(3, 24)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "The file is empty"),
        ("a,b\n1,2\n", "No row of headings was found. The table needs these columns: participant, date, hour, kwh"),
        ("participant,date,hour,mwh\n", "Row 1: The column kwh is missing. Headings not recognised: 'mwh'"),
        ("participant,date,hour,kwh,KWH\n", "Row 1, kwh: This heading is in columns 4 and 5"),
        (PLAIN + "A,2026-06-25,3,1,234.5\n", "Row 4: This row has more cells"),
        ("participant,date,hour,kwh,remarks\nA,2026-06-25,3,1,234.5,\n", "Row 2: This row has more cells"),
        (PLAIN + "A,2026-06-25\n", "Row 4, hour: A value is needed"),
        (PLAIN.replace("007", '"007'), "Row 3: A quotation mark"),
        (PLAIN.replace("007", "EOF\n007"), "Row 4: This row comes after EOF"),
        (PLAIN.replace("007", "0\0"), "Row 3: The file holds a NUL byte"),
        (PLAIN.encode() + PLAIN.encode("cp1252"), "mixes UTF-8"),
        (PLAIN.encode("utf-16")[:-1], "cut short"),
        *((PLAIN.replace("PEÑA", "Peña").encode(page), "not text in UTF-8") for page in ("cp850", "mac-roman")),
        (PLAIN.replace("PEÑA", "Сталь").encode("cp1251"), "not text in UTF-8"),
        (PLAIN + "Total,,,10.5\n", "Row 4: This looks like a row of totals"),
        (b"%PDF-1.7\n", "This is a PDF"),
    ],
)
def test_a_bad_file_says_what_is_wrong(content, message):
    with pytest.raises(BadFile, match=f"^r.csv: .*{message}"):
        read(content)


def test_bad_rows_are_skipped_and_reported_in_order_with_the_loaders_own_faults():
    sheet = open_sheet(HEAD + "A,2026-06-25,1,1\n\nB,2026-06-25,0,1.2.3\n")
    assert [row.number for row in sheet] == [2]
    sheet.fault(2, "participant", "Nobody has this code")

    with pytest.raises(BadFile) as caught:
        sheet.check()

    assert str(caught.value).splitlines() == [
        "r.csv: Row 2, participant: Nobody has this code.",
        "r.csv: Row 4, hour: '0' is not an hour from 1 to 24. Hour 1 ends at 01:00.",
        "r.csv: Row 4, kwh: '1.2.3' is not a number.",
    ]


def test_checking_stops_at_two_hundred_faults_and_says_so():
    with pytest.raises(BadFile, match="stopped at 200 faults") as caught:
        read(HEAD + "A,2026-06-25,1,x\n" * 500)
    assert len(caught.value.faults) == 201


def test_limits_refuse_a_file_before_any_row_is_parsed():
    assert len(read(PLAIN + "\n\nEOF\n", limits=Limits(max_rows=2))) == 2
    with pytest.raises(BadFile, match="limit of 1 rows"):
        open_sheet(PLAIN, limits=Limits(max_rows=1))
    with pytest.raises(BadFile, match="limit of 10 bytes"):
        open_sheet(PLAIN, limits=Limits(max_bytes=10))


STARTS = [b"", PLAIN.encode(), b"\xff\xfe", b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", b"sep="]
KINDS = ["text", "code", "number", "integer", "hour", "day", "moment", "period", "yes_no"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(STARTS), st.binary())
def test_arbitrary_bytes_raise_nothing_but_bad_file(start, rest):
    with suppress(BadFile):
        assert all(len(row) == 5 for row in read(start + rest))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text() | st.text("0123456789-/.,:+()e% TZ", max_size=25))
def test_an_arbitrary_cell_is_either_read_or_reported(cell):
    for kind in KINDS:
        layout = Layout("test", (columns.code("id"), getattr(columns, kind)("x")))
        content = 'id,x\nA,"{}"\n'.format(cell.replace('"', '""').replace("\0", "")).encode()
        sheet = read_sheet(content, name="f", layouts=[layout])
        assert len(list(sheet)) + len(sheet.faults) == 1

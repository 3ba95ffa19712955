"""Reading a table in batches, from a path, gives what reading it row by row gives."""

from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.sheets import BadFile, Layout, Limits, columns, csv_fields, decoding, read_sheet, write_csv

LAYOUT = Layout(
    "t",
    (
        columns.code("customer", keep_case=True),
        columns.period("period"),
        columns.scaled("kwh", places=3, whole_digits=6),
        columns.code("meter", optional=True, default="M"),
    ),
)
CODES = [
    "007",
    "a-1",
    "-5",
    "Peña",
    " B ",
    "",
    "EOF",
    "customer",
    '"x,y"',
    '"x\ny"',
    '"open',
    "#N/A",
    "9" * 41,
    "Total",
]
KWH = [
    "1",
    "0",
    "2.5",
    "1.234",
    "0.125",
    "1.2345",
    "-1",
    "",
    " 4",
    '"1,234.5"',
    "2,5",
    "1_0",
    "٣",
    "1e2",
    "1000001",
    "5.",
]
PLAIN = st.tuples(st.sampled_from(CODES[:3]), st.just("2026-01"), st.sampled_from(KWH[:5]))
ANY = st.tuples(st.sampled_from(CODES), st.sampled_from(["2026-01", "Feb 2026", "", "x"]), st.sampled_from(KWH))
ODD = st.sampled_from(
    [(), ("EOF",), ("EOF", "", ""), ("customer", "period", "kwh"), ("1", "2026-01", "1", ""), ("1", "2")]
)


@settings(max_examples=300)
@given(
    rows=st.lists(st.one_of(PLAIN, PLAIN, PLAIN, ANY, ODD), max_size=14),
    separator=st.sampled_from(",;\t"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    is_ended=st.booleans(),
    block=st.sampled_from([1, 40, 1000]),
)
def test_batches_hold_the_same_rows_and_faults(rows, separator, ending, is_ended, block):
    lines = map(separator.join, [("A title",), ("customer", "period", "kwh"), *rows])
    content = (ending.join(lines) + ending * is_ended).encode()
    by_row, by_batch = (read_sheet(content, name="t", layouts=[LAYOUT]) for _ in range(2))
    names = [column.name for column in LAYOUT.columns]

    with patch.object(decoding, "BLOCK_CHARACTERS", block):
        batched = [
            row
            for batch in by_batch.batches()
            for row in zip(batch.numbers, *(batch.columns[name] for name in names), strict=True)
        ]

    assert batched == [(row.number, *(row[name] for name in names)) for row in by_row]
    assert (by_batch.faults, by_batch.ends_in_eof) == (by_row.faults, by_row.ends_in_eof)


@pytest.mark.parametrize(
    ("content", "limits", "cause"),
    [
        (b"customer,period,kwh\n1,2026-01,1\n", Limits(max_bytes=10), "larger than the limit of 10 bytes"),
        (b"PK\x03\x04" + b"0" * 20, Limits(max_workbook_bytes=10), "larger than the limit of 10 bytes"),
        (b"customer,period,kwh\n" + b"1" * (2 << 20), Limits(), "Row 2: This row is more than a million characters"),
    ],
    ids=["text", "workbook", "row"],
)
def test_a_file_on_disk_that_would_fill_the_memory_is_refused(tmp_path, content, limits, cause):
    (path := tmp_path / "t").write_bytes(content)

    with pytest.raises(BadFile, match=cause):
        read_sheet(path, name="t", layouts=[LAYOUT], limits=limits)


@given(st.lists(st.text('ab0=+-@," ', min_size=1, max_size=4), min_size=1, max_size=4))
def test_fields_are_guarded_and_quoted_as_in_any_other_file(texts):
    assert "\r\n".join(["h", *csv_fields(texts), ""]).encode() == write_csv(["h"], zip(texts))

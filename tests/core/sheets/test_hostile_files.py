"""Bombs are refused before they are unpacked, and damage raises nothing but BadFile."""

import struct
import tracemalloc
import zipfile
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.loading import TABLES
from core.sheets import BadFile, Limits, read_sheet
from core.sheets.limits import MEGABYTE
from metering.selectors.exports import propose
from metering.tables.exports import find_export
from metering.tables.iemop import unzip
from tests.support.saving import as_csv, as_ods, as_xls, as_xlsx, unzipped, zipped

ROWS = [["participant", "interval_end", "kwh"], ["0042", datetime.fromisoformat("2026-06-03 09:30"), Decimal("1.5")]]
XLSX, ODS = unzipped(as_xlsx(ROWS)), unzipped(as_ods(ROWS))
SHEET = "xl/worksheets/sheet1.xml"
REAL_XLS = Path(__file__).with_name("sample.xls").read_bytes()
SWOLLEN = zipped(XLSX | {"xl/styles.xml": bytes(20 * MEGABYTE)})
LAUGHS = '<!DOCTYPE a [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;">]><a>&b;</a>'


def read(content, **options):
    return list(read_sheet(content, name="file", layouts=TABLES["readings"].layouts, **options))


def understated(content):
    return content.replace(struct.pack("<I", 20 * MEGABYTE), struct.pack("<I", 100))


def edited(parts, name, old, new):
    assert old in parts[name]
    return zipped(parts | {name: parts[name].replace(old, new)})


def circular_xls():
    """The workbook is made a stream of short sectors, the first of which names itself as the next."""
    content = bytearray(as_xls(ROWS))
    struct.pack_into("<3i", content, 56, MEGABYTE, 0, 1)  # all streams are short, and their table is in sector 0
    struct.pack_into("<i", content, 512 + 4 * 100, 100)
    struct.pack_into("<2i", content, 1024 + 116, 2, 4096)  # the short sectors' container
    struct.pack_into("<i", content, 1024 + 128 + 116, 100)  # the workbook's first
    return bytes(content)


BOMBS = {
    "zip": (SWOLLEN, "unzips to far more"),
    "false size": (understated(SWOLLEN), "damaged"),
    "bzip2": (zipped(XLSX, zipfile.ZIP_BZIP2), "unusual method"),
    "many parts": (zipped({str(number): "" for number in range(10_001)}, zipfile.ZIP_STORED), "10,000 parts"),
    "entities in xlsx": (zipped(XLSX | {"xl/sharedStrings.xml": LAUGHS}), "XML entities"),
    "entities in utf-16": (zipped(ODS | {"content.xml": LAUGHS.encode("utf-16")}), "XML entities"),
    "repeated rows": (
        edited(ODS, "content.xml", b"<table:table-row>", b'<table:table-row table:number-rows-repeated="999999999">'),
        "1,000 rows",
    ),
    "repeated cells": (
        edited(ODS, "content.xml", b' office:value="', b' table:number-columns-repeated="999999999" office:value="'),
        "damaged",
    ),
    "a far row": (edited(XLSX, SHEET, b'<row r="2"', b'<row r="999999999"'), "10,000 cells"),
    "a circular stream": (circular_xls(), "damaged"),
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_a_bomb_is_refused_in_little_memory(bomb):
    content, cause = BOMBS[bomb]
    tracemalloc.start()
    try:
        with pytest.raises(BadFile, match=cause):
            read(content, limits=Limits(max_rows=1000, max_cells=10_000))
        assert tracemalloc.get_traced_memory()[1] < 5 * MEGABYTE
    finally:
        tracemalloc.stop()


def test_a_publishers_zip_is_vetted_too():
    with pytest.raises(BadFile, match="unzips to far more"):
        unzip(SWOLLEN, "DIPCEF_1.zip")


def test_every_table_takes_a_month_of_2000_participants():
    hourly = [table for table in TABLES.values() if table.bulk or table.name in ("bids", "allocations", "must-run")]

    assert min(table.limits.max_rows for table in hourly) > 2000 * 744
    assert min(table.limits.max_rows for table in TABLES.values()) > 2000 * 60


def read_every_way(content):
    with suppress(BadFile):
        read(content, limits=Limits(max_rows=1000, max_cells=50_000))
    with suppress(BadFile):
        propose(find_export(content, "file"))
    with suppress(BadFile):
        unzip(content, "file")


NOISE = st.binary(max_size=6) | st.sampled_from([b"-1", b"99999", b"1e999", b"NaN", b"\xff" * 4, b'"', b"<", b"&#0;"])
EDITS = st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 6), NOISE), min_size=1, max_size=3)


def mutated(content, edits):
    for place, length, noise in edits:
        at = place * len(content) // 10_000
        content = content[:at] + noise + content[at + length :]
    return content


@settings(max_examples=50)
@given(
    st.sampled_from([(XLSX, SHEET), (XLSX, "xl/styles.xml"), (XLSX, "xl/workbook.xml"), (ODS, "content.xml")]), EDITS
)
def test_a_sound_zip_with_damaged_xml_raises_nothing_but_bad_file(part, edits):
    parts, name = part
    read_every_way(zipped(parts | {name: mutated(parts[name], edits)}))


@settings(max_examples=100)
@given(
    st.sampled_from([as_csv(ROWS), as_xls(ROWS), REAL_XLS, zipped({"a.csv": as_csv(ROWS)}), b""]), EDITS, st.binary()
)
def test_damaged_or_arbitrary_bytes_raise_nothing_but_bad_file(content, edits, tail):
    read_every_way(mutated(content, [(place, len(noise), noise) for place, _, noise in edits]) + tail)

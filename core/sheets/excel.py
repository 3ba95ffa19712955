"""XLSX and XLS worksheets, read with their cell formats: these tell 5% from 0.05, and an error from a blank."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

import openpyxl
import xlrd  # type: ignore[import-untyped, unused-ignore]
from xlrd.compdoc import CompDoc  # type: ignore[import-untyped, unused-ignore]

from core.sheets.cells import Cell
from core.sheets.faults import Unreadable
from core.sheets.numbers import from_float

Rows = Iterator[tuple[int, list[Cell]]]

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>|/>)(?:<v ?/>|<v></v>)?</c>')


def xlsx_sheets(content: bytes, archive: zipfile.ZipFile) -> Iterator[tuple[str, Rows]]:
    _refuse_uncalculated_formulas(archive)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # It warns of features that it would drop on saving.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                yield sheet.title, _xlsx_rows(sheet)


def _refuse_uncalculated_formulas(archive: zipfile.ZipFile) -> None:
    """A formula saved without its result would otherwise read as a blank."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as stream:
                tail = b""
                while chunk := stream.read(1 << 20):
                    if b"<f" in tail + chunk and (found := _UNCALCULATED.search(tail + chunk)):
                        raise Unreadable(
                            f"The formula in cell {found[1].decode()} was saved without its result. "
                            "Open the workbook in your spreadsheet program and save it again."
                        )
                    tail = chunk[-10_000:]


def _xlsx_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # Some programs state a smaller range than they fill.
    for number, row in enumerate(sheet.iter_rows(), start=1):
        yield number, ["" if cell.value is None else _cell(cell.value, cell.number_format) for cell in row]


def xls_sheets(content: bytes) -> Iterator[tuple[str, Rows]]:
    _refuse_endless_streams(content)
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        if not sheet.visibility:
            yield sheet.name, ((at + 1, [_xls_cell(book, cell) for cell in sheet.row(at)]) for at in range(sheet.nrows))


def _refuse_endless_streams(content: bytes) -> None:
    """xlrd would follow a damaged file's circular chain of short sectors until the memory ran out."""
    document: Any = CompDoc(content, logfile=io.StringIO())
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("A stream never ends.")
                seen.add(sector)
                sector = document.SSAT[sector]


def _xls_cell(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return _cell(bool(cell.value), "")
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1_000_000:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return _cell(moment.time() if cell.value < 1 else moment, "")
    if isinstance(cell.value, str):
        return cell.value
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return _cell(cell.value, style.format_str if style else "")


def _cell(value: object, number_format: str | None) -> Cell:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        return _number(from_float(value), _placeholders(number_format or ""))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _number(value: Decimal, placeholders: str) -> Cell:
    if "%" in placeholders:
        return f"{value.scaleb(2):f}%"
    if len(placeholders) > 1 and not placeholders.strip("0") and value >= 0 and value == value.to_integral_value():
        return f"{value:f}".zfill(len(placeholders))  # A code shown with leading zeros.
    return value


@lru_cache(maxsize=256)
def _placeholders(number_format: str) -> str:
    return _LITERALS.sub("", number_format)

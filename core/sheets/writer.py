"""Writing tables in which text stays text and numbers stay exact."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import chain, islice
from typing import Any

from xlsxwriter import Workbook

from core.hours import MANILA
from core.sheets.cells import FORMULA_STARTS
from core.sheets.limits import MAX_SHEET_ROWS

Rows = Iterable[Sequence[object]]

ROWS_MEASURED = 200
MIN_WIDTH, MAX_WIDTH = 8, 60
MAX_TITLE_LENGTH = 31
SPREADSHEET_DIGITS = 15

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")


def write_csv(headings: Sequence[str], rows: Rows, *, bom: bool = False) -> bytes:
    """Return UTF-8 CSV. Text that would run as a formula gets a leading apostrophe, which the reader takes off."""
    buffer = io.BytesIO()
    stream = io.TextIOWrapper(buffer, encoding="utf-8-sig" if bom else "utf-8", newline="")
    csv.writer(stream).writerows(map(_csv_cell, row) for row in chain([headings], rows))
    stream.flush()
    return buffer.getvalue()


def csv_fields(texts: Sequence[str]) -> Sequence[str]:
    """Return printable texts as `write_csv` would write each, for a file too long to go through it."""
    joined = "\n" + "\n".join(texts)
    if not any(
        mark in joined for mark in (",", '"', "\n ", *(f"\n{start}" for start in FORMULA_STARTS if start in joined))
    ):
        return texts
    return write_csv([""], zip(texts)).decode().split("\r\n")[1:-1]


def write_xlsx(sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> bytes:
    """Return a workbook with a sheet for each title, from its headings and rows."""
    buffer = io.BytesIO()
    with Workbook(buffer, {"constant_memory": True}) as book:
        style = cache(lambda number_format, bold=False: book.add_format({"num_format": number_format, "bold": bold}))
        for number, (title, (headings, rows)) in enumerate(sheets.items(), start=1):
            safe_title = re.sub(r"[\\/*?:\[\]]", " ", as_text(title))[:MAX_TITLE_LENGTH].strip("' ")
            taken = {sheet.name.lower() for sheet in book.worksheets()} | {""}
            _fill(
                book.add_worksheet(f"Sheet {number}" if safe_title.lower() in taken else safe_title),
                style,
                headings,
                rows,
            )
    return buffer.getvalue()


def _csv_cell(value: object) -> str:
    text = as_text(value)
    if text.lstrip().startswith(FORMULA_STARTS) and not _NEGATIVE_NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def as_text(value: object) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else _UNWRITABLE.sub(" ", value)
    if isinstance(value, Decimal):
        return f"{value or value.copy_abs():f}"
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return as_text(Decimal(repr(value)))
    if isinstance(value, datetime):
        return wall_clock(value).isoformat(" ")
    return as_text(str(value))


def wall_clock(moment: datetime) -> datetime:
    return moment.astimezone(MANILA).replace(tzinfo=None) if moment.tzinfo else moment


def _fill(sheet: Any, style: Callable[..., Any], headings: Sequence[str], rows: Rows) -> None:
    rest = iter(rows)
    first = list(islice(rest, ROWS_MEASURED))
    for at, heading in enumerate(headings):
        longest = max([len(heading), *(len(as_text(row[at])) for row in first if at < len(row))])
        sheet.set_column(at, at, min(max(longest + 4, MIN_WIDTH), MAX_WIDTH))
        sheet.write_string(0, at, as_text(heading), style("@", bold=True))
    sheet.freeze_panes(1, 0)
    for number, row in enumerate(chain(first, rest), start=1):
        if number >= MAX_SHEET_ROWS:
            raise ValueError(f"A worksheet holds at most {MAX_SHEET_ROWS:,} rows. Write CSV instead.")
        for at, value in enumerate(row):
            if value is not None and value != "":
                _write_cell(sheet, style, number, at, value)


def _write_cell(sheet: Any, style: Callable[..., Any], number: int, at: int, value: object) -> None:
    if isinstance(value, Decimal) and _fits_a_spreadsheet(value):
        places = len(f"{value:f}".partition(".")[2])
        sheet.write_number(number, at, value, style("#,##0" + ("." + "0" * places if places else "")))
    elif isinstance(value, datetime):
        number_format = "yyyy-mm-dd hh:mm:ss" + (".000" if value.microsecond else "")
        sheet.write_datetime(number, at, wall_clock(value), style(number_format))
    elif isinstance(value, date):
        sheet.write_datetime(number, at, value, style("yyyy-mm-dd"))
    elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 10**SPREADSHEET_DIGITS:
        sheet.write_number(number, at, value)
    else:
        sheet.write_string(number, at, as_text(value), style("@"))


def _fits_a_spreadsheet(value: Decimal) -> bool:
    """A number with more digits than a spreadsheet keeps is written as text rather than rounded."""
    return value.is_finite() and len(value.normalize().as_tuple().digits) <= SPREADSHEET_DIGITS

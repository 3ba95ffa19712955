"""Workbooks: tell the format from the content, and refuse what is damaged, locked or too large."""

from collections.abc import Iterable, Iterator

from core.sheets.archives import open_archive
from core.sheets.cells import Cell, Grid, NumberedRow
from core.sheets.excel import xls_sheets, xlsx_sheets
from core.sheets.faults import Unreadable
from core.sheets.headers import MAX_TITLE_ROWS
from core.sheets.limits import MAX_SHEET_ROWS, Limits, too_many_rows
from core.sheets.ods import ods_sheets

ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
LOCKED = "The workbook is protected by a password. Save a copy without one."
DAMAGED = "The workbook is damaged or cut short. Open it in your spreadsheet program and save it again."


def is_workbook(content: bytes) -> bool:
    return content.startswith((*ZIP_SIGNATURES, OLE_SIGNATURE))


def workbook_grids(content: bytes, limits: Limits) -> list[Grid]:
    """Return the visible worksheets."""
    try:
        return _collect(_sheets(content, limits), limits)
    except Unreadable:
        raise
    except Exception as error:  # On damaged input, the zip, XML and workbook libraries raise errors of every kind.
        raise Unreadable(LOCKED if "encrypted" in str(error).lower() else DAMAGED) from error


def _sheets(content: bytes, limits: Limits) -> Iterator[tuple[str, Iterator[tuple[int, list[Cell]]]]]:
    if content.startswith(OLE_SIGNATURE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise Unreadable(LOCKED)
        return xls_sheets(content)
    archive = open_archive(content, max_unzipped_bytes=limits.max_unzipped_bytes)
    names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        return xlsx_sheets(content, archive)
    if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise Unreadable(LOCKED)
    if "content.xml" in names:
        return ods_sheets(archive)
    raise Unreadable("This is a zip archive or a document, not a table. Send a CSV, XLSX, XLS or ODS file.")


def _collect(sheets: Iterable[tuple[str, Iterator[tuple[int, list[Cell]]]]], limits: Limits) -> list[Grid]:
    grids = []
    cell_count = 0
    for title, rows in sheets:
        kept: list[NumberedRow] = []
        for number, cells in rows:
            if not 0 < number <= MAX_SHEET_ROWS:
                raise Unreadable(f"A sheet goes beyond row {MAX_SHEET_ROWS:,}. Save the table as CSV.")
            cell_count += len(cells) + 1
            if cell_count > limits.max_cells:
                raise Unreadable(f"The workbook has more than {limits.max_cells:,} cells. Save the table as CSV.")
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                kept.append((number, cells))
            if len(kept) > limits.max_rows + MAX_TITLE_ROWS + 2:
                raise too_many_rows(limits)
        grids.append(Grid(rows=kept.__iter__, most_rows=len(kept), title=title))
    return grids

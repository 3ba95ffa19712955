"""Files that help to mend or fill in a table: its template, and the list of its faults."""

import io
from collections.abc import Iterable

from xlsxwriter import Workbook

from core.sheets.columns import Layout
from core.sheets.faults import Fault
from core.sheets.writer import write_csv

_FORMATS = {"code": "@", "text": "@", "month": "@", "date": "yyyy-mm-dd", "date and time": "yyyy-mm-dd hh:mm:ss"}


def blank_csv(layout: Layout) -> bytes:
    return write_csv([column.name for column in layout.columns], [])


def blank_xlsx(layout: Layout) -> bytes:
    """Its codes are formatted as text, so that a spreadsheet keeps their leading zeros."""
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("Table"), book.add_format({"bold": True})
        for at, column in enumerate(layout.columns):
            style = book.add_format({"num_format": _FORMATS.get(column.kind, "General")})
            sheet.set_column(at, at, max(len(column.name) + 4, 20 if column.kind in _FORMATS else 10), style)
            sheet.write_string(0, at, column.name, bold)
            hint = f"{column.kind[0].upper()}{column.kind[1:]}. {'' if column.required else 'Optional. '}{column.help}"
            sheet.data_validation(0, at, 0, at, {"validate": "any", "input_message": hint.strip()[:255]})
        sheet.freeze_panes(1, 0)
    return buffer.getvalue()


def faults_csv(faults: Iterable[Fault]) -> bytes:
    return write_csv(("row", "column", "cause"), [(each.row, each.column, each.cause) for each in faults], bom=True)

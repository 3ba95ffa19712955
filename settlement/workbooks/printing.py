"""Writing sheets as XLSX: inputs shaded, each formula with its value, and users' text as text."""

import io
from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any

from xlsxwriter import Workbook

from core.sheets.writer import as_text, wall_clock
from settlement.drafts import Heading
from settlement.workbooks.formulas import Term
from settlement.workbooks.sheets import Sheet

LEAST_PLACES = {"integer": 0, "quantity": 0, "price": 2, "amount": 2, "difference": 2}
MOST_PLACES = 6
ROWS_MEASURED = 60
MIN_WIDTH, MAX_WIDTH, SUMMARY_WIDTH = 7, 56, 84
LINE_HEIGHT = 15
WRAPPED = ("description", "clause", "formula", "recomputed_from", "what", "from")
DATE_FORMATS = {"date": "yyyy-mm-dd", "moment": "yyyy-mm-dd hh:mm:ss"}
HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "num_format": "@"}
INPUT = {"bg_color": "#FFF6D6", "font_color": "#0B3FA8"}
DIFFERS = {"bg_color": "#FBD9D9", "font_color": "#9C0006"}

Style = Callable[[str, int, bool], Any]  # by type, decimal places, and whether the cell is an input


def as_xlsx(sheets: Sequence[Sheet], *, title: str, made_at: datetime) -> bytes:
    """The first sheet is a summary, read down. The others are tables."""
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": as_text(title), "created": wall_clock(made_at)})
        for sheet in sheets:
            _print(book, sheet, is_summary=sheet is sheets[0])
    return buffer.getvalue()


def _print(book: Any, sheet: Sheet, *, is_summary: bool) -> None:
    page, style = book.add_worksheet(sheet.title), _styles(book, is_summary=is_summary)
    sample = sheet.rows[:: len(sheet.rows) // ROWS_MEASURED + 1]
    heights: dict[int, int] = {}
    for column, heading in enumerate(sheet.headings):
        values = [row.value(heading.name) for row in sample]
        places = max(map(_places, values), default=0)
        longest = max((_length(value, places) for value in values), default=0)
        width = max(min(longest, SUMMARY_WIDTH if is_summary else MAX_WIDTH), len(heading.name) + 3, MIN_WIDTH) + 2
        page.set_column(column, column, width)
        _write_heading(book, page, column, heading)
        _write_column(page, sheet, column, style, places=places)
        if heading.type == "text" and (is_summary or heading.name in WRAPPED):
            for row in sheet.rows:
                if isinstance(text := row.cells.get(heading.name), str):
                    heights[row.number] = max(heights.get(row.number, 1), len(text) // (width - 2) + 1)
    for number, lines in heights.items():
        page.set_row(number - 1, lines * LINE_HEIGHT)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    if is_summary:
        page.hide_gridlines(2)
        return
    names = list(sheet.letters)
    page.freeze_panes(1, names.index("hour") + 1 if "hour" in names[:4] else 0)
    page.autofilter(0, 0, len(sheet.rows), len(names) - 1)
    if "difference" in names and sheet.rows:
        at, differs = names.index("difference"), {"type": "cell", "criteria": "!=", "value": 0}
        page.conditional_format(1, at, len(sheet.rows), at, differs | {"format": book.add_format(DIFFERS)})


def _write_heading(book: Any, page: Any, column: int, heading: Heading) -> None:
    look = HEADING | {"align": "center" if heading.type in LEAST_PLACES else "left"}
    page.write_string(0, column, as_text(heading.name), book.add_format(look))
    if heading.label:
        page.data_validation(0, column, 0, column, {"validate": "any", "input_message": as_text(heading.label)[:255]})


def _write_column(page: Any, sheet: Sheet, column: int, style: Style, *, places: int) -> None:
    name, _, column_type = sheet.headings[column]
    usual = "wrapped" if name in WRAPPED and column_type == "text" else column_type
    for row in sheet.rows:
        content = row.cells.get(name)
        if content is None or content == "":
            continue
        if own := row.types.get(name):
            look = style(own, _places(row.value(name)), name in row.inputs)
        else:
            look = style(usual, places, name in row.inputs)
        at = row.number - 1
        if isinstance(content, Term):
            page.write_formula(at, column, content.text.replace(sheet.prefix, ""), look, float(content.number or 0))
        elif isinstance(content, Decimal | int) and not isinstance(content, bool):
            page.write_number(at, column, float(content), look)
        elif isinstance(content, date):
            page.write_datetime(at, column, wall_clock(content) if isinstance(content, datetime) else content, look)
        else:
            page.write_string(at, column, as_text(content), look)


def _styles(book: Any, *, is_summary: bool) -> Style:
    @cache
    def style(kind: str, places: int, is_input: bool) -> Any:
        look: dict[str, Any] = {"valign": "top", **(INPUT if is_input else {})}
        if kind in LEAST_PLACES:
            number = f"#,##0.{'0' * max(places, LEAST_PLACES[kind])}".rstrip(".")
            look |= {"num_format": number, "bold": kind == "difference"}
        else:
            look |= {"num_format": DATE_FORMATS.get(kind, "@"), "bold": kind == "label", "align": "left"}
            look |= {"text_wrap": is_summary or kind == "wrapped", "indent": int(not is_summary)}
        return book.add_format(look | ({"align": "left"} if is_summary else {}))

    return style


def _places(value: Any) -> int:
    if not isinstance(value, Decimal):
        return 0
    return min(len(f"{value:f}".partition(".")[2].rstrip("0")), MOST_PLACES)


def _length(value: Any, places: int) -> int:
    return len(f"{value:,.{max(places, 2)}f}") + 2 if isinstance(value, Decimal) else len(as_text(value)) + 1

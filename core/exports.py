"""Exporting a list of any length, with figures as numbers and dates as dates."""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from django.contrib.admin.utils import label_for_field, lookup_field
from django.contrib.admin.views.main import ChangeList
from django.http import Http404, HttpResponseBase, StreamingHttpResponse
from django.utils.safestring import SafeData
from django.utils.text import capfirst

from core.errors import RefusedError
from core.hours import MANILA
from core.sheets import write_csv, write_xlsx
from core.sheets.writer import MAX_SHEET_ROWS
from core.web import download, download_stream

BATCH_ROWS = 2000
# A figure as the pages write it. Digits with a leading zero, or four with no separator, are a code.
FIGURE = re.compile(r"([−-]?)₱?((?:0|[1-9][0-9]{0,2}(?:,[0-9]{3})*)(?:\.[0-9]+)?)")
TIME = re.compile(r"[0-9]{1,2} [A-Z][a-z]{2} [0-9]{4}(, [0-9]{2}:[0-9]{2})?")
TAG = re.compile(r"<[^>]*>")


def stream_csv(name: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> StreamingHttpResponse:
    """Send rows as they are read, so that memory holds one batch at a time."""

    def pieces() -> Iterator[bytes]:
        yield write_csv(headings, [], bom=True)
        rest = iter(rows)
        while batch := list(islice(rest, BATCH_ROWS)):
            yield write_csv(batch[0], batch[1:])

    return download_stream(f"{name}.csv", pieces(), content_type="text/csv; charset=utf-8")


def export_list(listed: ChangeList, *, name: str, file_format: str) -> HttpResponseBase:
    model_admin, found = listed.model_admin, listed.queryset
    columns: list[Any] = [column for column in listed.list_display if column != "action_checkbox"]
    headings = [capfirst(str(label_for_field(column, listed.model, model_admin))) for column in columns]
    rows = ([_cell(row, column, model_admin) for column in columns] for row in _prepared(found, model_admin))
    if file_format == "csv":
        return stream_csv(name, headings, rows)
    if file_format != "xlsx":
        raise Http404("A list comes as CSV or XLSX.")
    if found.order_by()[MAX_SHEET_ROWS - 1 :].exists():
        raise RefusedError(f"A worksheet holds {MAX_SHEET_ROWS - 1:,} rows. Narrow the list, or export it as CSV.")
    return download(f"{name}.xlsx", write_xlsx({name: (headings, rows)}))


def _prepared(found: Any, model_admin: Any) -> Iterator[Any]:
    rest = found.iterator(BATCH_ROWS)
    while batch := list(islice(rest, BATCH_ROWS)):
        model_admin.prepare_rows(batch)
        yield from batch


def _cell(row: Any, column: Any, model_admin: Any) -> object:
    field, _, value = lookup_field(column, row, model_admin)
    if field is None:
        return _read_back(value) if isinstance(value, str) else value
    return dict(field.flatchoices).get(value, value) if field.choices else value


def _read_back(shown: str) -> object:
    """Return the value behind what a column's method wrote for the page."""
    if isinstance(shown, SafeData):
        shown = ", ".join(html.unescape(part).strip() for part in TAG.split(shown) if part.strip())
    if figure := FIGURE.fullmatch(shown):
        return Decimal("-" * len(figure[1]) + figure[2].replace(",", ""))
    if time := TIME.fullmatch(shown):
        with suppress(ValueError):
            moment = datetime.strptime(shown, "%d %b %Y, %H:%M" if time[1] else "%d %b %Y").replace(tzinfo=MANILA)
            return moment if time[1] else moment.date()
    return None if shown == "—" else shown

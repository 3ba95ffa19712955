"""The one door for tables: read them however people saved them, and write them safely."""

from core.sheets import columns
from core.sheets.columns import Column, Layout
from core.sheets.faults import BadFile, Fault
from core.sheets.limits import Limits
from core.sheets.numbers import parse_number
from core.sheets.reader import Batch, Row, Sheet, read_sheet
from core.sheets.writer import csv_fields, write_csv, write_xlsx

__all__ = [
    "BadFile",
    "Batch",
    "Column",
    "Fault",
    "Layout",
    "Limits",
    "Row",
    "Sheet",
    "columns",
    "csv_fields",
    "parse_number",
    "read_sheet",
    "write_csv",
    "write_xlsx",
]

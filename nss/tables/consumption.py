"""A utility's consumption file. It is not a registered table, so no staff page can load, list or show one."""

from pathlib import Path
from typing import NamedTuple

from core.sheets import Layout, Limits, Sheet, columns, read_sheet
from core.sheets.limits import MEGABYTE

KWH_PLACES = 6
MOST_FILES = 60
MOST_MONTHS = 60
MOST_ROWS = 150_000_000  # in all the files together, as is the next
MOST_BYTES = 16 * 1024 * MEGABYTE
LIMITS = Limits(
    max_bytes=MOST_BYTES,
    max_rows=MOST_ROWS,
    max_workbook_bytes=64 * MEGABYTE,
    max_unzipped_bytes=256 * MEGABYTE,
    max_cells=4_200_000,
)
LIMITS_IN_WORDS = (
    f"Up to {MOST_FILES} files, {MOST_MONTHS} months, {MOST_ROWS // 10**6} million rows and {MOST_BYTES >> 30} GB in "
    f"all. A workbook may have a million rows of three columns, and {LIMITS.max_workbook_bytes // MEGABYTE} MB "
    f"({LIMITS.max_unzipped_bytes // MEGABYTE} MB unzipped)."
)
LAYOUT = Layout(
    "consumption",
    (
        columns.code("customer", keep_case=True, example="0012345678"),
        columns.period("period", aliases=("month",), example="2026-01"),
        columns.numeral("kwh", places=KWH_PLACES, whole_digits=10, signed=False, example="215"),
    ),
)


class ConsumptionFile(NamedTuple):
    name: str
    path: Path

    def open(self) -> Sheet:
        return read_sheet(self.path, name=self.name, layouts=[LAYOUT], limits=LIMITS)

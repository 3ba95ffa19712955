"""How much one file may hold."""

from dataclasses import dataclass

from core.sheets.faults import Unreadable

MEGABYTE = 1024 * 1024
MAX_SHEET_ROWS = 1_048_576


@dataclass(frozen=True)
class Limits:
    """The defaults suit a table of about two million rows."""

    max_bytes: int = 256 * MEGABYTE
    max_rows: int = 2_000_000
    # A workbook, unlike a text file, is held in memory.
    max_workbook_bytes: int = 256 * MEGABYTE
    max_unzipped_bytes: int = 1024 * MEGABYTE
    max_cells: int = 30_000_000
    takes_zipped_text: bool = False  # a zip of one CSV file, within `max_unzipped_bytes`

    def __str__(self) -> str:
        size, unzipped = format_size(self.max_bytes), format_size(self.max_unzipped_bytes)
        zipped = "a workbook or a zipped CSV" if self.takes_zipped_text else "a workbook"
        return f"{size} and {self.max_rows:,} rows; {zipped}, {unzipped} unzipped"


# Sized for 2,000 participants.
LIST = Limits(max_bytes=32 * MEGABYTE, max_rows=200_000, max_unzipped_bytes=256 * MEGABYTE, max_cells=5_000_000)
RECORDS = Limits()  # a month by the hour is 1.5 million rows
INTERVALS = Limits(max_rows=5_000_000)  # three such months
READINGS = Limits(max_rows=20_000_000, takes_zipped_text=True)  # a month by five minutes is 18 million rows


def format_size(size_bytes: int) -> str:
    for unit, unit_bytes in (("GB", 1024 * MEGABYTE), ("MB", MEGABYTE)):
        if size_bytes >= unit_bytes:
            return f"{size_bytes / unit_bytes:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{size_bytes:,} bytes"


def too_large(*, limit_bytes: int, unzipped: bool = False) -> Unreadable:
    subject = "Unzipped, the workbook" if unzipped else "The file"
    return Unreadable(f"{subject} is larger than the limit of {format_size(limit_bytes)}. Split it into smaller files.")


def too_many_rows(limits: Limits) -> Unreadable:
    return Unreadable(f"The file has more than the limit of {limits.max_rows:,} rows. Split it into smaller files.")

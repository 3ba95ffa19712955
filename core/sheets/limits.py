"""How much one file may hold."""

from dataclasses import dataclass

from core.sheets.faults import Unreadable

MEGABYTE = 1024 * 1024


@dataclass(frozen=True)
class Limits:
    """The defaults suit a table of about two million rows."""

    max_bytes: int = 256 * MEGABYTE
    max_rows: int = 2_000_000
    # A workbook, unlike a text file, is held in memory.
    max_workbook_bytes: int = 256 * MEGABYTE
    max_unzipped_bytes: int = 1024 * MEGABYTE
    max_cells: int = 30_000_000


def too_large(*, limit_bytes: int, unzipped: bool = False) -> Unreadable:
    limit = f"{limit_bytes / MEGABYTE:,.0f} MB" if limit_bytes >= MEGABYTE else f"{limit_bytes:,} bytes"
    subject = "Unzipped, the workbook" if unzipped else "The file"
    return Unreadable(f"{subject} is larger than the limit of {limit}. Split it into smaller files.")


def too_many_rows(limits: Limits) -> Unreadable:
    return Unreadable(f"The file has more than the limit of {limits.max_rows:,} rows. Split it into smaller files.")

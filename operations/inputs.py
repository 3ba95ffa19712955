"""Finding which table each file on disk belongs to."""

from argparse import ArgumentParser
from collections.abc import Iterable, Iterator
from pathlib import Path

from django.core.management.base import CommandError

from core.loading.registry import TABLES, Table, table_for
from core.sheets import BadFile
from core.sheets.conventions import DOUBTFUL_DATE
from core.sheets.limits import too_large
from operations.replay.engine import InputFile

SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".zip"}


def files_under(paths: Iterable[Path]) -> Iterator[Path]:
    """Yield the files named, and those in the folders named, less hidden ones and a spreadsheet's lock files."""
    for path in paths:
        if path.is_dir():
            yield from files_under(each for each in sorted(path.iterdir()) if not each.name.startswith((".", "~$")))
        else:
            yield path


def input_file(table: Table, path: Path) -> InputFile:
    if path.stat().st_size > table.limits.max_bytes:
        raise CommandError(f"{path.name}: {too_large(limit_bytes=table.limits.max_bytes)}")
    folder = path.parent / table.folder
    enclosed = files_under([folder]) if table.folder and folder.is_dir() else ()
    return InputFile(table, path.name, path.read_bytes(), {each.name.lower(): each.read_bytes() for each in enclosed})


def input_files(paths: Iterable[Path]) -> tuple[list[InputFile], list[Path]]:
    """Return the files that are named after a table, and the paths of those that are not."""
    known, unknown = [], []
    folders = {table.folder for table in TABLES.values() if table.folder}
    for path in files_under(paths):
        if path.parent.name in folders:
            continue
        if path.suffix.lower() in SUFFIXES and (table := table_for(path.name)):
            known.append(input_file(table, path))
        else:
            unknown.append(path)
    return known, unknown


def explain(error: BadFile) -> str:
    """Return a file's faults, and the option that answers them if its dates are in doubt."""
    if any(DOUBTFUL_DATE in fault.cause for fault in error.faults):
        return f"{error}\nWhich comes first? Say so with --date-order day_first or --date-order month_first."
    return str(error)


def add_date_order(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--date-order",
        choices=["day_first", "month_first"],
        default="",
        help="how to read a date such as 03/06/2026 where the file does not settle it",
    )

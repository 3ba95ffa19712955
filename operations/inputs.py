"""Finding which table each file on disk belongs to."""

from argparse import ArgumentParser
from collections.abc import Iterable, Iterator
from pathlib import Path

from core.loading.registry import table_for
from operations.replay.engine import InputFile

SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".zip"}


def files_under(paths: Iterable[Path]) -> Iterator[Path]:
    """Yield the files named, and those in the folders named, less hidden ones and a spreadsheet's lock files."""
    for path in paths:
        if path.is_dir():
            yield from files_under(each for each in sorted(path.iterdir()) if not each.name.startswith((".", "~$")))
        else:
            yield path


def input_files(paths: Iterable[Path]) -> tuple[list[InputFile], list[Path]]:
    """Return the files that are named after a table, and the paths of those that are not."""
    known, unknown = [], []
    for path in files_under(paths):
        if path.suffix.lower() in SUFFIXES and (table := table_for(path.name)):
            known.append(InputFile(table, path.name, path.read_bytes()))
        else:
            unknown.append(path)
    return known, unknown


def add_date_order(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--date-order",
        choices=["day_first", "month_first"],
        default="",
        help="how to read a date such as 03/06/2026 where the file does not settle it",
    )

"""The tables that Tuos can load."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import PurePath
from typing import Any

from core.areas import Area
from core.loading.context import Loading
from core.sheets import Layout, Limits, Sheet
from core.sheets.limits import INTERVALS, LIST


@dataclass(frozen=True)
class Mapper:
    """How a table takes files under another system's headings, given an upload's `mapping`."""

    page: str  # the staff page on which an upload's columns are mapped
    open: Callable[[bytes, str, Mapping[str, Any]], Sheet]
    load: Callable[[Loading], None]
    describe: Callable[[Mapping[str, Any]], list[tuple[str, str]]]  # as labels and values


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    help: str
    area: Area
    layouts: tuple[Layout, ...]
    load: Callable[[Loading], None]
    rank: int  # a table loads after those it refers to
    bulk: bool = False  # interval data: loaded by a job, with no preview
    two_officers: bool = False  # an officer's upload waits for another's approval
    sealed: bool = False  # holds bids: staff can neither download the file nor see what it held
    file_pattern: str = ""  # how its publisher names the file, if not after the table
    folder: str = ""  # its rows name files in this folder beside it, so it cannot be uploaded
    unpack: Callable[[bytes, str], bytes] | None = None  # takes the table out of its publisher's wrapping
    own_limits: Limits | None = None

    @property
    def limits(self) -> Limits:
        return self.own_limits or (INTERVALS if self.bulk else LIST)


TABLES: dict[str, Table] = {}
MAPPERS: dict[str, Mapper] = {}  # by table


def register(table: Table) -> None:
    TABLES[table.name] = table


def table_for(file_name: str) -> Table | None:
    """Return the table that a file is named after, such as term-contracts.xlsx or final_lwap_20260614.csv."""
    name = PurePath(file_name).name.lower()
    stem = PurePath(name).stem.replace("_", "-").replace(" ", "-")
    for table in TABLES.values():
        if stem == table.name or (table.file_pattern and fnmatch(name, table.file_pattern)):
            return table
    return None

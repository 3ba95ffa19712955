"""Sorting more rows than fit in memory. They wait in temporary files as text, which is far quicker than objects.

The system's `sort` does the sorting, on another core.
"""

import errno
import os
import select
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from operator import le
from pathlib import Path
from typing import IO, NamedTuple, cast

PAGE_BYTES = 1 << 16
SORT_MEMORY = "16M"  # more is slower, as it outgrows the processor's cache
PATIENCE_SECONDS = 1


class Rows(NamedTuple):
    codes: list[str]
    values: list[str]


class Shelf:
    """Bytes put by in a temporary file, each under the slice that finds it again."""

    def __init__(self, folder: Path | None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (closed by `close`)
        self._end = 0

    def close(self) -> None:
        self._file.close()

    def put(self, content: bytes) -> slice:
        self._end += self._file.write(content)
        return slice(self._end - len(content), self._end)

    def get(self, place: slice) -> bytes:
        self._file.flush()
        return os.pread(self._file.fileno(), place.stop - place.start, place.start)

    def lines(self, place: slice) -> list[str]:
        return self.get(place).decode().split("\n")

    def pages(self) -> Iterator[bytes]:
        return (self.get(slice(start, start + PAGE_BYTES)) for start in range(0, self._end, PAGE_BYTES))

    def rewound(self) -> IO[bytes]:
        """Return the file for another program to read. Nothing more may be put."""
        self._file.seek(0)
        return self._file


@dataclass
class _Group:
    """Each line has a key, the code if it may differ from that, and a value. A tab sorts before all else in them."""

    shelf: Shelf
    has_small_letters: bool = False
    last_key: str | None = ""  # None once the rows are out of order
    sorted_pages: Iterator[bytes] | None = None

    def rows(self, pages: Iterable[bytes]) -> Iterator[Rows]:
        rest = b""
        for page in pages:
            lines, _, rest = (rest + page).rpartition(b"\n")
            cells = lines.replace(b"\n", b"\t").decode().split("\t") if lines else []
            codes = cells[::3]
            if self.has_small_letters:
                codes = [code or key for key, code in zip(codes, cells[1::3], strict=True)]
            yield Rows(codes, cells[2::3])


def sort_keys(codes: Sequence[str]) -> Sequence[str]:
    """Codes sort and match without regard to case."""
    joined = "\n".join(codes)
    capitals = joined.upper()
    return codes if capitals == joined else capitals.split("\n")


class Spool:
    """Rows of a code and a value, both printable texts, in named groups. Add all, then read any group."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._held = folder, ExitStack()
        self._groups: dict[str, _Group] = {}

    def close(self) -> None:
        self._held.close()

    def add(self, name: str, codes: Sequence[str], values: Sequence[str]) -> None:
        if name not in self._groups:
            self._groups[name] = _Group(Shelf(self._folder))
            self._held.callback(self._groups[name].shelf.close)
        group, keys = self._groups[name], sort_keys(codes)
        if group.last_key is not None:
            is_in_order = group.last_key <= keys[0] and all(map(le, keys, islice(keys, 1, None)))
            group.last_key = keys[-1] if is_in_order else None
        parts = ["", "\t\t", "", "\n"] * len(codes)
        parts[::4], parts[2::4] = keys, values
        if keys is not codes:
            parts[1::4], group.has_small_letters = [f"\t{code}\t" for code in codes], True
        group.shelf.put("".join(parts).encode())

    def values(self, name: str) -> Iterator[list[str]]:
        """Yield a group's values, in no particular order."""
        group = self._groups[name]
        return (rows.values for rows in group.rows(group.shelf.pages()))

    def begin_sorting(self, name: str) -> Iterator[bytes]:
        """Call this a while before `in_order`, to do other work meanwhile."""
        group = self._groups[name]
        if group.sorted_pages is None:
            group.sorted_pages = self._sort(group.shelf) if group.last_key is None else group.shelf.pages()
        return group.sorted_pages

    def in_order(self, name: str) -> Iterator[Rows]:
        """Yield a group's rows in the order of their codes, once. While it sorts it yields none, as a sign of life."""
        return self._groups[name].rows(self.begin_sorting(name))

    def _sort(self, shelf: Shelf) -> Iterator[bytes]:
        argv = ["sort", "-S", SORT_MEMORY, "--batch-size=128", "-T", str(self._folder or tempfile.gettempdir())]
        sorter = subprocess.Popen(
            argv,
            stdin=shelf.rewound(),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={"PATH": os.defpath, "LC_ALL": "C"},
        )
        self._held.enter_context(sorter)
        self._held.callback(sorter.terminate)  # on which it removes its own temporary files
        return _output(sorter)


def _output(sorter: subprocess.Popen[bytes]) -> Iterator[bytes]:
    pipe = cast("IO[bytes]", sorter.stdout).fileno()
    while True:
        if not select.select([pipe], [], [], PATIENCE_SECONDS)[0]:
            yield b""
        elif page := os.read(pipe, PAGE_BYTES):
            yield page
        else:
            break
    complaint = sorter.communicate()[1].decode(errors="replace").strip()
    if sorter.returncode:
        raise OSError(errno.EIO, f"The rows could not be sorted ({complaint or 'sort was stopped'})")

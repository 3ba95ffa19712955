"""Sorting more rows than fit in memory. They wait in a temporary file as text, which is far quicker than objects."""

import os
import secrets
import tempfile
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice, pairwise
from operator import le
from pathlib import Path
from typing import NamedTuple

PAGE_ROWS = 2048
RUN_ROWS = 32_768  # few enough to be sorted in the processor's cache
MOST_RUNS = 512  # beyond which runs grow instead
SAMPLE_EVERY_ROWS = 512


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


@dataclass
class _Group:
    held: Rows = field(default_factory=lambda: Rows([], []))  # each item is many rows' texts, joined
    rows_held: int = 0
    pages: list[tuple[slice, slice]] = field(default_factory=list)
    rows: int = 0
    last_key: str | None = ""  # None once the rows are out of order
    sample: list[str] = field(default_factory=list)


def sort_keys(codes: Sequence[str]) -> Sequence[str]:
    """Codes sort and match without regard to case."""
    joined = "\n".join(codes)
    capitals = joined.upper()
    return codes if capitals == joined else capitals.split("\n")


class Spool:
    """Rows of a code and a value, both printable texts, in named groups. Add all, then read any group."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._shelf = folder, Shelf(folder)
        self._groups: dict[str, _Group] = defaultdict(_Group)

    def close(self) -> None:
        self._shelf.close()

    def add(self, name: str, codes: Sequence[str], values: Sequence[str]) -> None:
        group = self._groups[name]
        if group.last_key is not None:
            keys = sort_keys(codes)
            is_in_order = group.last_key <= keys[0] and all(map(le, keys, islice(keys, 1, None)))
            group.last_key = keys[-1] if is_in_order else None
        group.sample += codes[secrets.randbelow(SAMPLE_EVERY_ROWS) :: SAMPLE_EVERY_ROWS]
        group.held.codes.append("\n".join(codes))
        group.held.values.append("\n".join(values))
        group.rows_held += len(codes)
        if group.rows_held >= PAGE_ROWS:
            self._written(name)

    def values(self, name: str) -> Iterator[list[str]]:
        """Yield a group's values, in no particular order."""
        return (self._shelf.lines(values) for _, values in self._written(name).pages)

    def in_order(self, name: str) -> Iterator[Rows]:
        """Yield a group's rows in the order of their codes. While it sorts it yields none, as a sign of life."""
        group = self._written(name)
        pages = (Rows(*map(self._shelf.lines, page)) for page in group.pages)
        if group.last_key is not None:
            return pages
        run_rows = max(RUN_ROWS, group.rows // MOST_RUNS)
        splitters = sorted(map(str.upper, group.sample))[:: max(run_rows // SAMPLE_EVERY_ROWS, 1)]
        return _sorted(_runs(pages, run_rows), splitters, self._folder)

    def _written(self, name: str) -> _Group:
        group = self._groups[name]
        if group.rows_held:
            codes, values = (self._shelf.put("\n".join(texts).encode()) for texts in group.held)
            group.pages.append((codes, values))
            group.held, group.rows, group.rows_held = Rows([], []), group.rows + group.rows_held, 0
        return group


def _runs(pages: Iterable[Rows], run_rows: int) -> Iterator[tuple[list[str], bool]]:
    """Yield rows as lines, and whether any has a small letter. A tab sorts before all that a code can hold."""
    lines: list[str] = []
    has_small = False
    for codes, values in pages:
        lines += map("\t".join, zip(codes, values, strict=True))
        has_small = has_small or sort_keys(codes) is not codes
        if len(lines) >= run_rows:
            yield lines, has_small
            lines = []
    yield lines, has_small


def _sorted(runs: Iterable[tuple[list[str], bool]], splitters: list[str], folder: Path | None) -> Iterator[Rows]:
    """Cut every sorted run at the splitters. The pieces between two splitters then make a run of the result.

    A code that is a splitter twice may fill any number of rows, so its pieces are kept apart and never joined.
    """
    common = {f"{code}\n" for code, count in Counter(splitters).items() if count > 1}
    bounds = sorted({f"{code}\t" for code in splitters} | common)
    pieces: list[list[slice]] = [[] for _ in range(len(bounds) + 1)]
    key = None
    with closing(Shelf(folder)) as shelf:
        for lines, has_small in runs:
            key = str.upper if has_small else None
            lines.sort(key=key)
            yield Rows([], [])
            cuts = pairwise([0, *(bisect_left(lines, bound, key=key) for bound in bounds), len(lines)])
            for own, (start, end) in zip(pieces, cuts, strict=True):
                if start < end:
                    own.append(shelf.put("\n".join(lines[start:end]).encode()))
        for own, bound in zip(pieces, [*bounds, ""], strict=True):
            for places in [[each] for each in own] if bound in common else filter(None, [own]):
                lines = b"\n".join(map(shelf.get, places)).decode().split("\n")
                lines.sort(key=key)
                for start in range(0, len(lines), PAGE_ROWS):
                    texts = "\t".join(lines[start : start + PAGE_ROWS]).split("\t")
                    yield Rows(texts[::2], texts[1::2])

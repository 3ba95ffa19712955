"""Sorting more coded integers than fit in memory: sorted runs go to a temporary file, and are merged on the way out."""

import os
import tempfile
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import le
from pathlib import Path
from typing import NamedTuple

MOST_ROWS_HELD = 200_000
PAGE_ROWS = 2048


class Rows(NamedTuple):
    codes: list[str]
    values: list[int]


class _Page(NamedTuple):
    offset: int
    values_bytes: int
    codes_bytes: int


@dataclass
class _Group:
    held: Rows = field(default_factory=lambda: Rows([], []))
    runs: list[list[_Page]] = field(default_factory=list)
    last_key: str = ""


def sort_keys(codes: list[str]) -> list[str]:
    """Codes sort and match without regard to case."""
    joined = "\n".join(codes)
    capitals = joined.upper()
    return codes if capitals == joined else capitals.split("\n")


class Spool:
    """Rows of a code (no line breaks) and a 64-bit integer, in named groups. Add all, then read any group."""

    def __init__(self, folder: Path | None = None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (closed by `close`)
        self._groups: dict[str, _Group] = defaultdict(_Group)
        self._rows_held = 0

    def close(self) -> None:
        self._file.close()

    def add(self, name: str, codes: Sequence[str], values: Iterable[int]) -> None:
        held = self._groups[name].held
        held.codes.extend(codes)
        held.values.extend(values)
        self._rows_held += len(codes)
        if self._rows_held > MOST_ROWS_HELD:
            self._spill(max(self._groups.values(), key=lambda group: len(group.held.codes)))

    def values(self, name: str) -> Iterator[Sequence[int]]:
        """Yield a group's integers, in no particular order."""
        for run in self._runs(name):
            for page in run:
                yield array("q", os.pread(self._file.fileno(), page.values_bytes, page.offset))

    def in_order(self, name: str) -> Iterator[Rows]:
        """Yield a group's rows in the order of their codes."""
        runs = [map(self._load, run) for run in self._runs(name)]
        if len(runs) == 1:
            yield from runs[0]
            return
        heads = [(Rows([], []), run) for run in runs]
        while True:
            for head, run in heads:
                if len(head.codes) < PAGE_ROWS / 2 and (page := next(run, None)):
                    head.codes.extend(page.codes)
                    head.values.extend(page.values)
            if not (heads := [(head, run) for head, run in heads if head.codes]):
                return
            # No run has a code still on disk that sorts before this one.
            bound = min(head.codes[-1].upper() for head, _ in heads)
            taken = Rows([], [])
            for head, _ in heads:
                count = bisect_right(head.codes, bound, key=str.upper)
                taken.codes.extend(head.codes[:count])
                taken.values.extend(head.values[:count])
                del head.codes[:count], head.values[:count]
            yield _sorted(taken)

    def _runs(self, name: str) -> list[list[_Page]]:
        self._spill(self._groups[name])
        self._file.flush()
        return self._groups[name].runs

    def _spill(self, group: _Group) -> None:
        """Rows that arrive in order go on with the same run, and so need no merging."""
        if not group.held.codes:
            return
        codes, values = _sorted(group.held)
        if not group.runs or codes[0].upper() < group.last_key:
            group.runs.append([])
        for start in range(0, len(codes), PAGE_ROWS):
            packed = array("q", values[start : start + PAGE_ROWS]).tobytes()
            text = "\n".join(codes[start : start + PAGE_ROWS]).encode()
            group.runs[-1].append(_Page(self._file.tell(), len(packed), len(text)))
            self._file.write(packed + text)
        self._rows_held -= len(codes)
        group.held, group.last_key = Rows([], []), codes[-1].upper()

    def _load(self, page: _Page) -> Rows:
        content = os.pread(self._file.fileno(), page.values_bytes + page.codes_bytes, page.offset)
        return Rows(
            content[page.values_bytes :].decode().split("\n"), array("q", content[: page.values_bytes]).tolist()
        )


def _sorted(rows: Rows) -> Rows:
    keys = sort_keys(rows.codes)
    if all(map(le, keys, islice(keys, 1, None))):
        return rows
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return Rows(list(map(rows.codes.__getitem__, order)), list(map(rows.values.__getitem__, order)))

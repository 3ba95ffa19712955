"""Finding the table in a file: which sheet or separator, which row of headings, which layout."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from core.sheets.cells import BROKEN_ROW, Block, Cell, Grid, NumberedRow, is_empty, tidy
from core.sheets.columns import Layout
from core.sheets.faults import Unreadable, quoted

MAX_TITLE_ROWS = 50
MAX_HEADING_LENGTH = 200
MAX_HEADINGS_SHOWN = 12
BLOCK_ROWS = 2000
LACKS_HEADINGS = re.compile(r"No row of headings|The columns? .* missing\.")  # the two faults of `find_header`

_SYMBOLS = str.maketrans({"%": "pct", "/": "per", "₱": "php"})
_HARMLESS_NOTE = re.compile(r"\((?:php|₱|optional|required)\)")


@dataclass(frozen=True)
class Header:
    """A row of headings matched against a layout. `positions` holds where each column was found."""

    grid: Grid
    number: int
    headings: tuple[str, ...]
    layout: Layout
    positions: dict[str, list[int]]

    @property
    def missing(self) -> list[str]:
        return [column.name for column in self.layout.columns if column.required and column.name not in self.positions]

    @property
    def ignored(self) -> tuple[str, ...]:
        known = {at for found in self.positions.values() for at in found}
        return tuple(heading for at, heading in enumerate(self.headings) if heading and at not in known)

    @property
    def width(self) -> int:
        return max(at for at, heading in enumerate(self.headings) if heading) + 1

    def is_end(self, cells: Sequence[Cell]) -> bool:
        """Say whether a row is EOF and no more, leaving aside columns that are not the table's."""
        known = {at for found in self.positions.values() for at in found}
        filled = [(at, text) for at, cell in enumerate(cells) if (text := tidy(cell))]
        return bool(filled) and filled[0][1].upper() == "EOF" and not any(at in known for at, _ in filled[1:])

    def body(self) -> Iterator[NumberedRow]:
        """Return the rows below the headings."""
        rows = self.grid.rows()
        for number, _ in rows:
            if number == self.number:
                break
        return rows

    def blocks(self) -> Iterator[Block]:
        """Return the same rows, many at a time."""
        if self.grid.blocks:
            return self.grid.blocks(self.number)
        rows = self.body()
        return map(Block.of, iter(lambda: list(islice(rows, BLOCK_ROWS)), []))


def find_header(grids: Sequence[Grid], layouts: Sequence[Layout]) -> Header:
    """Return the headings that satisfy a layout best, or say what the nearest lack."""
    found = [best for grid in grids if (best := max(_candidates(grid, layouts), key=_rank, default=None))]
    if not found:
        if all(is_empty(cells) for grid in grids for _, cells in grid.rows()):
            raise Unreadable("The file is empty.")
        wanted = ", ".join(column.name for column in layouts[0].columns if column.required)
        raise Unreadable(f"No row of headings was found. The table needs these columns: {wanted}.")
    header = max(found, key=_rank)
    if missing := header.missing:
        lack = f"The column {missing[0]} is" if len(missing) == 1 else f"The columns {', '.join(missing)} are"
        unknown = ", ".join(map(quoted, header.ignored[:MAX_HEADINGS_SHOWN]))
        hint = f" Headings not recognised: {unknown}." if unknown else ""
        raise Unreadable(f"{lack} missing.{hint}", row=header.number)
    if not header.grid.separator:
        header = _only_filled_sheet([each for each in found if not each.missing]) or header
    for name, positions in header.positions.items():
        if len(positions) > 1:
            places = " and ".join(str(at + 1) for at in positions[:2])
            raise Unreadable(f"This heading is in columns {places}. Keep one.", row=header.number, column=name)
    return header


def _only_filled_sheet(headers: Sequence[Header]) -> Header | None:
    filled = [header for header in headers if not all(is_empty(cells) for _, cells in header.body())]
    if len(filled) > 1:
        titles = " and ".join(quoted(header.grid.title) for header in filled[:2])
        raise Unreadable(f"The sheets {titles} both hold this table. Put all rows on one sheet, or send one at a time.")
    return filled[0] if filled else None


def _rank(header: Header) -> tuple[bool, int, int]:
    missing = len(header.missing)
    return not missing, len(header.positions), -missing


def _candidates(grid: Grid, layouts: Sequence[Layout]) -> Iterator[Header]:
    """Yield matches down to the first row that satisfies a layout; all below that is data."""
    known = [(layout, _names_by_key(layout)) for layout in layouts]
    filled = (row for row in grid.rows() if not is_empty(row[1]))
    for number, cells in islice(filled, MAX_TITLE_ROWS + 1):
        if cells is BROKEN_ROW:
            continue
        headings = tuple(map(tidy, cells))
        keys = [_key(heading[:MAX_HEADING_LENGTH]) for heading in headings]
        satisfied = False
        for layout, names in known:
            positions: dict[str, list[int]] = {}
            for at, key in enumerate(keys):
                if key in names:
                    positions.setdefault(names[key], []).append(at)
            if len(positions) > 2 or any(not name.isdigit() for name in positions):  # A stray 1 or 2 is no heading.
                header = Header(grid, number, headings, layout, positions)
                satisfied = satisfied or not header.missing
                yield header
        if satisfied:
            return


def _names_by_key(layout: Layout) -> dict[str, str]:
    aliases = {_key(alias): column.name for column in layout.columns for alias in column.aliases}
    names = aliases | {_key(column.name): column.name for column in layout.columns}
    return {key: name for key, name in names.items() if key}


@lru_cache(maxsize=1024)
def _key(heading: str) -> str:
    """Reduce "PHP per kWh", "₱/kWh" and "php_per_kwh" to the same word."""
    folded = unicodedata.normalize("NFKC", heading).casefold()
    key = "".join(filter(str.isalnum, _HARMLESS_NOTE.sub("", folded).translate(_SYMBOLS)))
    if numbered := re.fullmatch(r"0*(\d+)(?:[.,]0+)?", folded):
        return numbered[1]
    return key

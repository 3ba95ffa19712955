"""Reading a table row by row, collecting what is wrong with it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, compress, takewhile
from operator import getitem, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from core.sheets.cells import BROKEN_ROW, ERROR_VALUE, Block, Cell, NumberedRow, is_empty, tidy
from core.sheets.columns import Column, Layout
from core.sheets.conventions import Conventions
from core.sheets.dates import DateOrder, month_named_in
from core.sheets.faults import MAX_FAULTS, BadFile, Fault, Unreadable, quoted
from core.sheets.headers import Header, find_header
from core.sheets.limits import Limits
from core.sheets.opening import check_length, grids_of

MAX_REMEMBERED = 50_000
DEFAULT_LIMITS = Limits()

_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?:?", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"\D{0,5}\d{1,3},\d{3}(?:\.\d+)?\)?")


def read_sheet(
    content: bytes | Path,
    *,
    name: str,
    layouts: Sequence[Layout],
    date_order: DateOrder | None = None,
    limits: Limits = DEFAULT_LIMITS,
    period: str = "",
) -> "Sheet":
    """Open a CSV, XLSX, XLS or ODS file. Raise BadFile if it holds no table in one of the layouts.

    Given a path, a text file of any size is read in little memory. `period`, as 2026-06, is the one that the file is
    expected to be for: it settles a date such as 03/06/2026, as does a month that the file's name or titles state.
    """
    try:
        header = find_header(grids_of(content, limits), layouts)
        check_length(header, limits)
    except Unreadable as error:
        raise BadFile(name, [error.fault]) from error
    return Sheet(name=name, header=header, date_order=date_order, period=period)


class Row:
    """A row whose cells are all good. A column that the file lacks gives its default."""

    __slots__ = ("_index", "_values", "number")

    def __init__(self, number: int, values: tuple[Any, ...], index: dict[str, int]) -> None:
        self.number = number
        self._values = values
        self._index = index

    def __getitem__(self, name: str) -> Any:
        return self._values[self._index[name]]

    def __repr__(self) -> str:
        return f"Row({self.number}, {dict(zip(self._index, self._values, strict=True))})"


class Batch(NamedTuple):
    """Good rows, column by column."""

    numbers: Sequence[int]
    columns: dict[str, Sequence[Any]]

    def rows(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """Yield each row's number and its values in these columns."""
        return zip(self.numbers, *(self.columns[name] for name in names), strict=True)

    def having(self, **columns: Sequence[Any]) -> "Batch":
        return Batch(self.numbers, self.columns | columns)

    def where(self, kept: Sequence[object]) -> "Batch":
        if all(kept):
            return self
        columns: dict[str, Sequence[Any]] = {name: list(compress(each, kept)) for name, each in self.columns.items()}
        return Batch(list(compress(self.numbers, kept)), columns)


class _Values(dict[Cell, Any]):
    """A column's parsed values by cell, so that a repeated date or code is parsed once."""

    def __init__(self, column: Column, conventions: Conventions) -> None:
        self.column = column
        self.conventions = conventions

    def __missing__(self, cell: Cell) -> Any:
        content = tidy(cell) if isinstance(cell, str) else cell
        if content == "":
            if not self.column.blank:
                raise ValueError("A value is needed here.")
            value = self.column.default
        elif isinstance(content, str) and content[0] in "#E" and ERROR_VALUE.fullmatch(content):
            raise ValueError(f"{quoted(content)} is a spreadsheet error. Mend the cell and save the file again.")
        else:
            value = self.column.parse(content, self.conventions)
        if len(self) < MAX_REMEMBERED:
            self[cell] = value
        return value

    def of(self, cells: Sequence[Cell], *, are_texts: bool) -> Sequence[Any]:
        if are_texts and (parse_plain := self.column.parse_plain):
            filled = list(filter(None, cells)) if self.column.blank else cells
            if filled and (values := parse_plain(filled, self.conventions)):
                if len(filled) == len(cells):
                    return values
                following = iter(values)
                return [next(following) if cell else self.column.default for cell in cells]
        return list(map(self.__getitem__, cells))


class _Ordinary(dict[Cell, bool]):
    """Whether a cell shows that its row is neither empty, nor EOF, nor the headings again."""

    def __init__(self, heading: str) -> None:
        self.special = ("", "EOF", heading.upper())

    def __missing__(self, cell: Cell) -> bool:
        ordinary = tidy(cell).upper() not in self.special
        if len(self) < MAX_REMEMBERED:
            self[cell] = ordinary
        return ordinary


def _row_of(fault: Fault) -> int:
    return fault.row or 0


class Sheet:
    """An open table. Iterate over its good rows, then call `check` before keeping any of them."""

    def __init__(self, *, name: str, header: Header, date_order: DateOrder | None, period: str = "") -> None:
        self.name = name
        self.layout = header.layout
        self.present = frozenset(header.positions)
        self.ignored = header.ignored
        self.most_rows = header.grid.most_rows
        self.ends_in_eof = False  # known once its rows have been read
        self._header = header
        self._found = [column for column in self.layout.columns if column.name in self.present]
        self._faults: dict[Fault, None] = {}
        self._last_faulty_row = 0
        self._conventions = Conventions(
            grid=header.grid,
            date_order=date_order,
            dates=partial(self._texts, "dates"),
            numbers=partial(self._texts, "numbers"),
            hours=partial(self._texts, "hours"),
            period=lambda: period or month_named_in([name, *map(" ".join, self.titles)]),
        )
        self._parsed = [_Values(column, self._conventions) for column in self._found]

    @property
    def titles(self) -> list[tuple[str, ...]]:
        """The filled rows above the headings, as text, for forms that name their sender there."""
        above = takewhile(lambda row: row[0] < self._header.number, self._header.grid.rows())
        rows = (tuple(map(tidy, cells)) for _, cells in above if cells is not BROKEN_ROW)
        return [row for row in rows if any(row) and not row[0].lower().startswith("sep=")]

    @property
    def proven_order(self) -> DateOrder | None:
        """The order of day and month, if the file shows it."""
        return self._conventions.proven_order

    @property
    def faults(self) -> list[Fault]:
        """What is wrong so far: the whole file's faults first, then those of rows in order."""
        faults = sorted(self._faults, key=_row_of)
        if len(faults) >= MAX_FAULTS:
            faults.append(Fault(None, "", f"Checking stopped at {MAX_FAULTS} faults. Mend these and try again."))
        return faults

    def fault(self, row: int | None, column: str, cause: str) -> None:
        """Of too many faults, those of the first rows are kept: a batch's are not found in the order of its rows."""
        faults = self._faults
        if len(faults) < MAX_FAULTS or (row or 0) < self._last_faulty_row:
            faults[Fault(row, column, cause)] = None
            if len(faults) > MAX_FAULTS:
                del faults[max(reversed(faults), key=_row_of)]
            self._last_faulty_row = max(map(_row_of, faults))

    def check(self) -> None:
        if self._faults:
            raise BadFile(self.name, self.faults)

    def __iter__(self) -> Iterator[Row]:
        return self._read(self._header.body())

    def batches(self) -> Iterator[Batch]:
        """Yield the same rows and note the same faults as iterating does, several times faster."""
        header = self._header
        telling = min(self._found, key=lambda column: (column.blank, column.parse_plain is not None))
        telling_at = header.positions[telling.name][0]
        ordinary = _Ordinary(header.headings[telling_at])
        blocks = header.blocks()
        for block in blocks:
            columns = block.columns or ()
            fits = len(columns) == header.width or (
                len(columns) == len(header.headings) == header.width + 1 and set(columns[-1]) == {""}
            )
            if fits and all(map(ordinary.__getitem__, set(columns[telling_at]))) and (batch := self._whole(block)):
                yield batch
            elif rows := list(self._read(block.rows, later=(row for later in blocks for row in later.rows))):
                names = [column.name for column in self.layout.columns]
                yield Batch([row.number for row in rows], {name: [row[name] for row in rows] for name in names})
            if self.ends_in_eof or len(self._faults) >= MAX_FAULTS:
                return

    def _whole(self, block: Block) -> Batch | None:
        """Parse a block column by column, unless one of its cells is faulty."""
        header, cells = self._header, block.columns or ()
        absent = (column for column in self.layout.columns if column.name not in self.present)
        columns: dict[str, Sequence[Any]] = {column.name: [column.default] * len(block.numbers) for column in absent}
        try:
            for values in self._parsed:
                name = values.column.name
                columns[name] = values.of(cells[header.positions[name][0]], are_texts=bool(header.grid.separator))
        except ValueError:
            return None
        return Batch(block.numbers, columns)

    def _read(self, rows: Iterator[NumberedRow], *, later: Iterable[NumberedRow] = ()) -> Iterator[Row]:
        absent = [column for column in self.layout.columns if column.name not in self.present]
        index = {column.name: at for at, column in enumerate(self._found + absent)}
        defaults = tuple(column.default for column in absent)
        parsed = self._parsed
        positions = [self._header.positions[column.name][0] for column in self._found]
        pick = itemgetter(*positions, 0)  # The spare item makes it return a tuple even for one column.
        width, full_width = self._header.width, len(self._header.headings)
        telling = next(
            (at for at, column in zip(positions, self._found, strict=True) if not column.blank), positions[0]
        )
        ordinary = _Ordinary(self._header.headings[telling])
        faults = self._faults
        for number, cells in rows:
            if len(faults) >= MAX_FAULTS:
                return
            # A row of the usual shape goes straight to parsing; any other gets a closer look first.
            filled = cells
            fits = len(cells) == width or (len(cells) == full_width == width + 1 and cells[-1] == "")
            if not fits or cells is BROKEN_ROW or not ordinary[cells[telling]]:
                if self._header.is_end(cells):
                    self.ends_in_eof = True
                    self._refuse_rows_after_end(chain(rows, later))
                    return
                if not self._is_data(number, cells):
                    continue
                filled = [*cells, *[""] * (width - len(cells))]
            try:
                values = (*map(getitem, parsed, pick(filled)), *defaults)
            except ValueError:
                self._report_cells(number, parsed, pick(filled))
            else:
                yield Row(number, values, index)

    def _is_data(self, number: int, cells: Sequence[Cell]) -> bool:
        """Pass over empty rows and repeated headings, and report a row that does not fit under the headings."""
        header = self._header
        if cells is BROKEN_ROW:
            self.fault(number, "", 'A quotation mark (") is out of place or never closed.')
            return False
        if is_empty(cells) or tuple(map(tidy, cells[: header.width])) == header.headings[: header.width]:
            return False
        if not is_empty(cells[header.width :]) or self._has_split_number(cells):
            remedy = "Give each column a heading"
            if header.grid.separator:
                remedy = f"Put quotation marks around any value that holds {header.grid.separator!r}"
            self.fault(number, "", f"This row has more cells than the {header.width} headings. {remedy}.")
            return False
        return True

    def _has_split_number(self, cells: Sequence[Cell]) -> bool:
        """An unquoted 5,000 pushes an empty last cell past the headings, where it looks like a trailing comma."""
        header = self._header
        if header.grid.separator != "," or len(cells) <= len(header.headings):
            return False
        places = {header.positions[column.name][0]: column for column in self._found}
        if (last := places.get(header.width - 1)) and not last.blank:
            return False
        numeric = (at for at, column in places.items() if column.evidence == "numbers")
        return any(_SPLIT_NUMBER.fullmatch(f"{cells[at]},{cells[at + 1]}") for at in numeric)

    def _report_cells(self, number: int, parsed: list[_Values], cells: Sequence[Cell]) -> None:
        if any(_TOTAL.fullmatch(tidy(cell)) for cell in cells):
            self.fault(number, "", "This looks like a row of totals. Delete it.")
            return
        for values, cell in zip(parsed, cells, strict=False):
            try:
                values[cell]
            except ValueError as error:
                self.fault(number, values.column.name, str(error))

    def _refuse_rows_after_end(self, rows: Iterator[tuple[int, Sequence[Cell]]]) -> None:
        if number := next((number for number, cells in rows if not is_empty(cells)), None):
            self.fault(number, "", "This row comes after EOF. Move EOF to the last row.")

    def _texts(self, evidence: str) -> Iterator[str]:
        """Yield the texts in the date, the number or the hour columns, leaving out most repeats."""
        positions = [self._header.positions[column.name][0] for column in self._found if column.evidence == evidence]
        seen: set[str] = set()
        for _, cells in self._header.body():
            for at in positions:
                if at < len(cells) and isinstance(cell := cells[at], str) and cell not in seen:
                    if len(seen) < MAX_REMEMBERED:
                        seen.add(cell)
                    yield tidy(cell)

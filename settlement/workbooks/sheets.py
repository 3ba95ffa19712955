"""Sheets whose cells are reached by row and column name, so that no rule spells out an address."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from settlement.drafts import Heading, Workings
from settlement.workbooks.formulas import Span, Term, total


class Sheet:
    """Its title is ours, and never a user's text."""

    def __init__(self, title: str, headings: Iterable[Heading] = ()) -> None:
        self.title = title
        self.prefix = f"{title}!" if title.isalpha() else f"'{title}'!"
        self.headings: list[Heading] = []
        self.letters: dict[str, str] = {}
        self.rows: list[Row] = []
        self.add_columns(headings)

    def add_columns(self, headings: Iterable[Heading]) -> None:
        """Add, on the right, those that it does not have yet."""
        for heading in headings:
            if heading.name not in self.letters:
                self.letters[heading.name] = xl_col_to_name(len(self.headings))
                self.headings.append(heading)

    def add_row(self, cells: Mapping[str, Any]) -> "Row":
        self.rows.append(Row(self, len(self.rows) + 2, dict(cells)))
        return self.rows[-1]

    def add_table(self, table: Workings, **same: Any) -> "Block":
        self.add_columns(table.headings)
        return Block(self, [self.add_row(record | same) for record in table.records()])


class Row:
    """Reading a cell gives a reference to it. `types` overrides its columns' types."""

    __slots__ = ("cells", "inputs", "number", "sheet", "types")

    def __init__(self, sheet: Sheet, number: int, cells: dict[str, Any]) -> None:
        self.sheet, self.number, self.cells = sheet, number, cells
        self.inputs: Collection[str] = ()
        self.types: Mapping[str, str] = {}

    def __getitem__(self, name: str) -> Term:
        return Term(f"{self.sheet.prefix}{self.sheet.letters[name]}{self.number}", self.value(name))

    def __setitem__(self, name: str, content: Any) -> None:
        self.cells[name] = content

    def total(self, names: Sequence[str]) -> Term:
        """Add up cells that stand side by side."""
        first, last = (f"{self.sheet.letters[name]}{self.number}" for name in (names[0], names[-1]))
        span = Span(f"{self.sheet.prefix}{first}:{last}", [self.value(name) for name in names])
        return total(span) if names[1:] else self[names[0]]

    def value(self, name: str) -> Any:
        content = self.cells.get(name)
        return content.number if isinstance(content, Term) else content


class Block(NamedTuple):
    """Consecutive rows of a sheet."""

    sheet: Sheet
    rows: Sequence[Row]

    def span(self, name: str) -> Span:
        letter, first, last = self.sheet.letters[name], self.rows[0].number, self.rows[-1].number
        return Span(f"{self.sheet.prefix}{letter}{first}:{letter}{last}", [row.value(name) for row in self.rows])

    def mark_inputs(self, *names: str) -> None:
        for row in self.rows:
            row.inputs = (*row.inputs, *names)

    def by(self, name: str) -> Iterator[tuple[Any, "Block"]]:
        """Yield each run of rows that have the same value in a column."""
        for value, rows in groupby(self.rows, key=lambda row: row.value(name)):
            yield value, Block(self.sheet, list(rows))

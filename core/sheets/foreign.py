"""A dated table under another system's headings: find it by its shape, so that a person can say what each column is."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from core.sheets import dates, numbers
from core.sheets.cells import BROKEN_ROW, Grid, is_empty, tidy
from core.sheets.columns import Column, Layout
from core.sheets.faults import BadFile, Unreadable, quoted
from core.sheets.headers import MAX_HEADING_LENGTH, MAX_TITLE_ROWS, Header
from core.sheets.limits import Limits
from core.sheets.opening import check_length, grids_of
from core.sheets.reader import Sheet

SAMPLE_ROWS = 50
MAX_COLUMNS = 200

Kind = Literal["date", "time", "number", "text"]


@dataclass(frozen=True)
class FoundColumn:
    heading: str
    kind: Kind
    samples: tuple[str, ...]


@dataclass(frozen=True)
class ForeignTable:
    name: str
    header: Header
    columns: tuple[FoundColumn, ...]

    def sheet(self, wanted: Sequence[Column], *, date_order: dates.DateOrder | None = None) -> Sheet:
        """Open the table as these columns, each named by its heading. Raises BadFile."""
        places = {heading.casefold(): at for at, heading in enumerate(self.header.headings)}
        if missing := [column.name for column in wanted if column.name.casefold() not in places]:
            cause = f"There is no column {quoted(missing[0])}. Is this the right mapping for the file?"
            raise BadFile(self.name, [Unreadable(cause, row=self.header.number).fault])
        positions = {column.name: [places[column.name.casefold()]] for column in wanted}
        header = replace(self.header, layout=Layout("mapped", tuple(wanted)), positions=positions)
        return Sheet(name=self.name, header=header, date_order=date_order)


def find_table(content: bytes, *, name: str, limits: Limits) -> ForeignTable:
    """Return the widest row of words that stands above a row with a date and a number. Raises BadFile."""
    try:
        found = [each for grid in grids_of(content, limits) if (each := _widest(_headers(grid)))]
        if not (header := _widest(iter(found))):
            raise Unreadable("No table was found. It needs a row of headings above rows with a date and a number.")
        if twin := next((each for each in found if each is not header and each.headings == header.headings), None):
            titles = f"{quoted(twin.grid.title)} and {quoted(header.grid.title)}"
            raise Unreadable(f"The sheets {titles} both hold this table. Send one at a time.")
        if header.width > MAX_COLUMNS:
            raise Unreadable(f"The table has more than {MAX_COLUMNS} columns. Delete those that are not needed.")
        check_length(header, limits)
    except Unreadable as error:
        raise BadFile(name, [error.fault]) from error
    rows = list(islice((cells for _, cells in header.body() if not is_empty(cells)), SAMPLE_ROWS))
    columns = []
    for at, heading in enumerate(header.headings):
        samples = tuple(text for cells in rows if at < len(cells) and (text := tidy(cells[at])))
        kinds = Counter(map(_kind, samples)).most_common(1)
        if heading:
            columns.append(FoundColumn(heading, kinds[0][0] if kinds else "text", samples))
    return ForeignTable(name, header, tuple(columns))


def _widest(headers: Iterator[Header]) -> Header | None:
    """Among equals the last: those above it are a preamble."""
    return max(reversed(list(headers)), key=lambda header: sum(map(bool, header.headings)), default=None)


def _headers(grid: Grid) -> Iterator[Header]:
    filled = (row for row in grid.rows() if row[1] is not BROKEN_ROW and not is_empty(row[1]))
    words: list[tuple[int, list[str]]] = []  # the rows without a figure, straight above this one
    for number, cells in islice(filled, MAX_TITLE_ROWS + 3):
        texts = [tidy(cell) for cell in cells[: MAX_COLUMNS + 1]]
        kinds = [_kind(text) for text in texts]
        if set(kinds) == {"text"}:
            words.append((number, texts))
            continue
        is_dated = "date" in kinds or any(map(dates.is_serial, texts))
        if words and is_dated and "number" in kinds and sum(map(bool, headings := _headings(words))) > 1:
            yield Header(grid, words[-1][0], headings, Layout("", ()), {})
        words = []


def _headings(words: Sequence[tuple[int, list[str]]]) -> tuple[str, ...]:
    """Join a row of units to the headings above it, and number those that repeat."""
    texts = words[-1][1]
    if len(words) > 1 and sum(map(bool, above := words[-2][1])) >= max(sum(map(bool, texts)), 2) and _are_units(texts):
        units = [*texts, *[""] * len(above)]
        texts = [f"{heading} ({unit})" if unit else heading for heading, unit in zip(above, units, strict=False)]
    seen: Counter[str] = Counter()
    headings = []
    for text in texts:
        heading = " ".join("".join(each if each.isprintable() else " " for each in text[:MAX_HEADING_LENGTH]).split())
        seen[heading.casefold()] += 1
        count = seen[heading.casefold()]
        headings.append(f"{heading} ({count})" if heading and count > 1 else heading)
    return tuple(headings)


def _are_units(texts: Sequence[str]) -> bool:
    """Units leave the first column, the stamp's, blank or give its pattern."""
    return texts[0] in ("", "-") or "yy" in texts[0].lower()


def _kind(text: str) -> Kind:
    if numbers.readings(text):
        return "number"
    with suppress(ValueError):
        dates.parse_moment(text, choose_order=lambda _, possible: possible[0])
        return "date"
    with suppress(ValueError):
        dates.parse_clock(text)
        return "time"
    return "text"

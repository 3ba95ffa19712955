"""The common form into which every kind of file is brought: numbered rows of cells."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from operator import itemgetter
from typing import NamedTuple

# A workbook's number is a Decimal, as its decimal mark is beyond doubt. All else, its dates included, is text.
Cell = str | Decimal
NumberedRow = tuple[int, Sequence[Cell]]

# Stands, by identity, for a line of text that could not be split into cells.
BROKEN_ROW: Sequence[Cell] = ("broken",)

FORMULA_STARTS = ("=", "+", "-", "@")
ERROR_VALUE = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC|ERROR)!)|#{3,}|Err:\d{3}")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\xad\x1a")) | {0xA0: " ", 0x202F: " "}


class Block(NamedTuple):
    """Consecutive rows. If all are equally wide they come column by column too, which is far quicker to parse."""

    numbers: Sequence[int]
    columns: Sequence[Sequence[Cell]] | None
    rows: Iterator[NumberedRow]

    @classmethod
    def of(cls, rows: Sequence[NumberedRow]) -> "Block":
        cells = list(map(itemgetter(1), rows))
        is_even = len(set(map(len, cells))) == 1 and BROKEN_ROW not in cells
        columns = [list(map(itemgetter(at), cells)) for at in range(len(cells[0]))] if is_even else None
        return cls(list(map(itemgetter(0), rows)), columns, iter(rows))


@dataclass(frozen=True)
class Grid:
    """One worksheet, or one way of splitting a text file. Each call of `rows` starts from the top."""

    rows: Callable[[], Iterator[NumberedRow]]
    most_rows: int
    title: str = ""
    separator: str = ""  # empty for a worksheet
    may_hold_commas: bool = True
    blocks: Callable[[int], Iterator[Block]] | None = None  # a text file's quick way to the rows below a given one


def tidy(cell: Cell) -> str:
    """Return a cell's text without padding, invisible characters or the guards that keep text from being a formula."""
    if not isinstance(cell, str):
        return f"{cell:f}"
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    text = cell.strip()
    if text.startswith("'") and text[1:].lstrip().startswith(FORMULA_STARTS):
        return text[1:].lstrip()
    if len(text) > 2 and text.startswith('="') and text.endswith('"') and '"' not in text[2:-1]:
        return text[2:-1].strip()
    return text


def is_empty(cells: Sequence[Cell]) -> bool:
    return not any(map(tidy, cells))

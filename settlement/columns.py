"""How a table of workings is stored: a column at a time, since a day's bills hold millions of cells.

A column of figures or dates is one text, "1.5 None 2". Any other column is a list, whose first item is the beginning
that all its texts share. A column with the same value in every row keeps that value once.
"""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from itertools import repeat
from os.path import commonprefix
from typing import Any

from core.fields import as_json

BLANK = str(None)


def pack(values: Sequence[Any], *, kind: str) -> Any:
    if values[0] == values[-1] and values.count(values[0]) == len(values):
        values = values[:1]
    if kind in READERS:
        return " ".join(map(str, values))
    if not all(map(isinstance, values, repeat(str))):
        return ["", *as_json(values)]
    shared = commonprefix(values)  # noqa: RUF071 (these are texts, not paths)
    return [shared, *map(str.removeprefix, values, repeat(shared))]


def unpack(packed: Any, *, kind: str, count: int) -> list[Any]:
    if read := READERS.get(kind):
        values = [None if text == BLANK else read(text) for text in packed.split(" ")]
    else:
        shared, *rests = packed
        values = [shared + rest for rest in rests] if shared else rests
    return values * count if len(values) == 1 else values


def _figure(text: str) -> Decimal:
    """Exact, and with no exponent or trailing zeros."""
    return Decimal(text).normalize() + 0


READERS: dict[str, Callable[[str], Any]] = {
    "date": date.fromisoformat,
    "integer": int,
    "quantity": _figure,
    "price": _figure,
    "amount": _figure,
}

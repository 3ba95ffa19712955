"""One file of a replay's results."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class ResultTable(NamedTuple):
    name: str
    headings: str  # by spaces
    rows: Iterable[Sequence[Any]]

"""What is wrong with a file, and where."""

from collections.abc import Iterable
from dataclasses import dataclass

MAX_FAULTS = 200
MAX_QUOTED_LENGTH = 60


@dataclass(frozen=True)
class Fault:
    """One thing to mend. `row` is the number a person sees in the spreadsheet."""

    row: int | None
    column: str
    cause: str

    def __str__(self) -> str:
        place = ", ".join(part for part in (f"Row {self.row}" if self.row else "", self.column) if part)
        cause = " ".join(self.cause.splitlines())
        if not cause.endswith((".", "?", "!")):
            cause += "."
        return f"{place}: {cause}" if place else cause


class BadFile(Exception):
    """A file that cannot be loaded, with everything found wrong in it."""

    def __init__(self, name: str, faults: Iterable[Fault]) -> None:
        self.name = name
        self.faults = list(faults)
        super().__init__(self.name, self.faults)

    def __str__(self) -> str:
        return "\n".join(f"{self.name}: {fault}" for fault in self.faults)


class Unreadable(Exception):
    """Raised inside the package when reading cannot start; `read_sheet` adds the file's name."""

    def __init__(self, cause: str, *, row: int | None = None, column: str = "") -> None:
        super().__init__(cause)
        self.fault = Fault(row, column, cause)


def quoted(value: object) -> str:
    """Return a cell's content fit for a one-line message."""
    text = str(value)
    shown = "".join(char if char.isprintable() else " " for char in text[:MAX_QUOTED_LENGTH])
    return f"'{shown}…'" if len(text) > MAX_QUOTED_LENGTH else f"'{shown}'"

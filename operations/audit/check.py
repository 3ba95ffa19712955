"""What a check is, and what it can say."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db.models import QuerySet


class Finding(NamedTuple):
    """`subject` names the damaged thing as people know it. `row` is its key among its check's rows."""

    subject: str
    problem: str
    row: int | None = None

    def __str__(self) -> str:
        return f"{self.subject}: {self.problem}"


@dataclass(frozen=True)
class Check:
    """`examine` is given the keys of `rows`, a batch at a time. Without `rows` it is called once, with none.

    A check must hold while the market is live: it compares only what is committed together, or reads in one statement.
    """

    name: str
    title: str
    examine: Callable[[Sequence[int]], Iterable[Finding]]
    rows: Callable[[], QuerySet[Any]] | None = None
    batch: int = 1


@dataclass
class Result:
    """One check's outcome. The next timed audit goes on from `newest` among new rows and `resume` among old ones."""

    name: str
    title: str
    total: int | None = None
    examined: int = 0
    found: int = 0
    findings: list[Finding] = field(default_factory=list)
    newest: int = 0
    resume: int = 0

    @property
    def unlisted(self) -> int:
        return self.found - len(self.findings)

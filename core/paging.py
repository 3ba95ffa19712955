"""Paging through a table of any size."""

from functools import cached_property
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet

COUNTED_AHEAD = 10_000
MOST_PAGE_DIGITS = 7


class CappedPaginator(Paginator):
    """Counts only so many rows beyond the start of the page asked for. If there are more, `is_capped` says so."""

    def __init__(self, rows: Any, per_page: int, *, asked: str | None) -> None:
        super().__init__(rows, per_page)
        number = int(asked) if asked and asked.isdecimal() and len(asked) <= MOST_PAGE_DIGITS else 1
        self._cap = max(number - 1, 0) * per_page + COUNTED_AHEAD

    @cached_property
    def _found(self) -> tuple[int, bool]:
        rows = self.object_list
        if not isinstance(rows, QuerySet):
            return len(rows), False
        found = rows.order_by()[: self._cap + 1].count()
        return min(found, self._cap), found > self._cap

    @cached_property
    def count(self) -> int:
        return self._found[0]

    @property
    def is_capped(self) -> bool:
        return self._found[1]

"""Every list is paged, oldest first, so that what arrives later never shifts an earlier page."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any, Generic, TypeVar

from django.conf import settings
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from pydantic import BaseModel, Field

from api.v1.errors import ApiError
from api.v1.values import GivenDate

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    count: int = Field(description="How many items match, on all pages together.")
    next: str | None = Field(description="The address of the next page, or null on the last.")
    items: list[Item]

    @classmethod
    def model_parametrized_name(cls, params: tuple[Any, ...]) -> str:
        return f"{params[0].__name__}Page"


class Paging(BaseModel):
    limit: int = Field(100, ge=1, le=1000, description="The most items on a page.")
    offset: int = Field(0, ge=0, le=10**9, description="How many items to pass over.")


class Dates(Paging):
    from_date: GivenDate | None = Field(None, description="The first date wanted.")
    to_date: GivenDate | None = Field(None, description="The last date wanted.")

    def covers(self, day: date) -> bool:
        return (self.from_date or day) <= day <= (self.to_date or day)

    def on(self, field: str) -> Q:
        return given(**{f"{field}__gte": self.from_date, f"{field}__lte": self.to_date})


def given(**lookups: object) -> Q:
    """Filter by those that have a value."""
    return Q(**{name: value for name, value in lookups.items() if value is not None})


def page_of(
    request: HttpRequest,
    query: Paging,
    rows: QuerySet[Any] | Sequence[Any],
    describe: Callable[[list[Any]], Iterable[Any]] = list,
) -> dict[str, Any]:
    """A misspelt filter is an error: ignoring it would pass the whole list off as the part asked for."""
    known = type(query).model_fields
    if unknown := sorted(request.GET.keys() - known.keys()):
        raise ApiError(422, f"query.{unknown[0]}", f"There is no such parameter. This list takes {', '.join(known)}.")
    count, end = rows.count() if isinstance(rows, QuerySet) else len(rows), query.offset + query.limit
    following = request.GET.copy()
    following["offset"] = str(end)
    return {
        "count": count,
        "next": f"{settings.BASE_URL}{request.path}?{following.urlencode()}" if end < count else None,
        "items": list(describe(list(rows[query.offset : end]))),
    }

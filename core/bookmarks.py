"""Finding the few unfinished rows of a growing table without going through all the finished ones.

Each night a backlog's bookmark notes how far the table has been read, and which rows up to there were unfinished. A
search then looks only at those and at later rows. Without a bookmark it looks at all, and finds the same.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Generic

from django.db.models import Q, QuerySet

from core.agenda import Row
from core.models import Bookmark

# Ids are taken before their rows commit, so a bookmark stays further behind than any transaction lasts.
MARGIN = timedelta(days=1)


@dataclass(frozen=True)
class Backlog(Generic[Row]):
    """`unfinished` selects from a table to which rows are only added, and never again selects a row that it has left.

    `made_at` names the column that says when a row was added.
    """

    name: str
    unfinished: Callable[[], QuerySet[Row]]
    made_at: str

    def __post_init__(self) -> None:
        BACKLOGS[self.name] = self

    def rows(self) -> QuerySet[Row]:
        mark, rows = Bookmark.objects.filter(name=self.name).first(), self.unfinished()
        return rows.filter(Q(pk__gt=mark.through_id) | Q(pk__in=mark.unfinished_ids)) if mark else rows

    def move_bookmark(self, *, now: datetime) -> None:
        old = self.unfinished().model._default_manager.filter(**{f"{self.made_at}__lt": now - MARGIN})
        if through_id := old.order_by("-pk").values_list("pk", flat=True).first():
            ids = list(self.rows().filter(pk__lte=through_id).values_list("pk", flat=True))
            Bookmark.objects.update_or_create(
                name=self.name, defaults={"through_id": through_id, "unfinished_ids": ids}
            )


BACKLOGS: dict[str, Backlog[Any]] = {}


def move_all(*, now: datetime) -> None:
    for backlog in BACKLOGS.values():
        backlog.move_bookmark(now=now)

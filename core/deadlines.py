"""What people, rather than the scheduler, have to do: each app adds its own to the Today page and the portal's home."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from core.areas import Area

if TYPE_CHECKING:
    from accounts.models import User


@dataclass(frozen=True)
class ToDo:
    """Something that waits for a person. The page at `url` is where it gets done."""

    title: str
    url: str
    area: Area
    due_at: datetime | None = None
    detail: str = ""


StaffSource = Callable[[datetime], Iterable[ToDo]]
PortalSource = Callable[["User", datetime], Iterable[ToDo]]
STAFF_SOURCES: list[StaffSource] = []
PORTAL_SOURCES: list[PortalSource] = []


def for_staff(source: StaffSource) -> StaffSource:
    STAFF_SOURCES.append(source)
    return source


def for_participants(source: PortalSource) -> PortalSource:
    """The source is asked only about users who belong to a participant."""
    PORTAL_SOURCES.append(source)
    return source


def staff_to_dos(now: datetime) -> list[ToDo]:
    return _soonest_first(to_do for source in STAFF_SOURCES for to_do in source(now))


def participant_to_dos(user: "User", now: datetime) -> list[ToDo]:
    return _soonest_first(to_do for source in PORTAL_SOURCES for to_do in source(user, now))


def _soonest_first(to_dos: Iterable[ToDo]) -> list[ToDo]:
    return sorted(to_dos, key=lambda to_do: (to_do.due_at is None, to_do.due_at or 0, to_do.title))

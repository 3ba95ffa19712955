"""What people, rather than the scheduler, have to do: each app adds its own to the Today page and the portal's home."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from core.areas import Area
from core.models import Survey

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
SURVEYED_SOURCES: list[StaffSource] = []
PORTAL_SOURCES: list[PortalSource] = []
SURVEY_LIFE = timedelta(hours=1)


def for_staff(source: StaffSource) -> StaffSource:
    STAFF_SOURCES.append(source)
    return source


def for_staff_by_survey(source: StaffSource) -> StaffSource:
    """For a source that looks at every participant. In a large market the scheduler asks it, and Today does not."""
    SURVEYED_SOURCES.append(source)
    return source


def for_participants(source: PortalSource) -> PortalSource:
    """The source is asked only about users who belong to a participant."""
    PORTAL_SOURCES.append(source)
    return source


def staff_to_dos(now: datetime, *, survey: Survey | None = None) -> list[ToDo]:
    surveyed = map(_restored, survey.to_dos) if survey else _asked(SURVEYED_SOURCES, now)
    return _soonest_first([*_asked(STAFF_SOURCES, now), *surveyed])


def survey(*, now: datetime) -> None:
    found = [
        asdict(each) | {"due_at": each.due_at and each.due_at.isoformat()} for each in _asked(SURVEYED_SOURCES, now)
    ]
    Survey.objects.update_or_create(pk=1, defaults={"made_at": now, "to_dos": found})


def recent_survey(now: datetime) -> Survey | None:
    return Survey.objects.filter(made_at__gte=now - SURVEY_LIFE).first()


def _asked(sources: Iterable[StaffSource], now: datetime) -> list[ToDo]:
    return [to_do for source in sources for to_do in source(now)]


def _restored(stored: dict[str, str]) -> ToDo:
    due_at = datetime.fromisoformat(stored["due_at"]) if stored["due_at"] else None
    return ToDo(stored["title"], stored["url"], Area(stored["area"]), due_at, stored["detail"])


def participant_to_dos(user: "User", now: datetime) -> list[ToDo]:
    return _soonest_first(to_do for source in PORTAL_SOURCES for to_do in source(user, now))


def _soonest_first(to_dos: Iterable[ToDo]) -> list[ToDo]:
    return sorted(to_dos, key=lambda to_do: (to_do.due_at is None, to_do.due_at or 0, to_do.title))

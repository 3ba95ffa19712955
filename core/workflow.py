"""Cases: rows that pass through states by a table of allowed moves, and keep a history of who made each."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.db import models

from core import agenda, trail
from core.areas import Area
from core.errors import RefusedError
from core.models import HistoryItem

if TYPE_CHECKING:
    from accounts.models import User

Who = Callable[["User", Any], bool]


def officer(area: Area) -> Who:
    """Staff whose role covers the area."""
    return lambda user, case: user.can(area)


def own_participant(user: "User", case: Any) -> bool:
    """Users who may act for the participant whose case it is."""
    return user.acts_for(case.participant_id)


def nobody(user: "User", case: Any) -> bool:
    """Only Tuos itself, by a duty or as the consequence of something else."""
    return False


def either(*whos: Who) -> Who:
    return lambda user, case: any(who(user, case) for who in whos)


@dataclass(frozen=True)
class Move:
    """`done` is the history's wording, such as "Accepted". A move with no target leaves the state as it is."""

    sources: Collection[str]
    target: str | None
    who: Who
    done: str


class Workflow:
    def __init__(self, **moves: Move) -> None:
        self.moves = moves

    def allows(self, case: Any, name: str, user: "User") -> bool:
        move = self.moves[name]
        return case.state in move.sources and move.who(user, case)

    def move(self, case: Any, name: str, *, by: "User | None", now: datetime, note: str = "") -> None:
        """Lock the case, reread it, and make a move. Call this first in a transaction. `by` is None for Tuos itself."""
        move = self.moves[name]
        case.refresh_from_db(from_queryset=type(case)._default_manager.select_for_update(of=["self"]))
        if by and not move.who(by, case):
            raise RefusedError("Your role does not allow this step.")
        if case.state not in move.sources:
            raise RefusedError(f"This step is no longer open: the state is now “{case.get_state_display()}”.")
        if move.target:
            case.state = move.target
            case.save(update_fields=["state"])
        record(case, move.done, by=by, now=now, note=note)
        agenda.wake()


def subject_key(row: models.Model) -> str:
    return f"{row._meta.label_lower}:{row.pk}"


def record(row: models.Model, action: str, *, by: "User | None", now: datetime, note: str = "") -> HistoryItem:
    """Add a line to a row's history, and to the trail."""
    trail.note_change(row, action, by=by, now=now, detail=note)
    return HistoryItem.objects.create(subject=subject_key(row), action=action[:300], note=note, by=by, at=now)


def history(row: models.Model) -> models.QuerySet[HistoryItem]:
    return HistoryItem.objects.filter(subject=subject_key(row)).select_related("by__participant")

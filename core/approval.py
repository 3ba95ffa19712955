"""The two-officer rule: whoever prepares a change cannot approve it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.db import transaction

from core import agenda
from core.areas import Area, require_area
from core.errors import RefusedError
from core.fields import as_json
from core.models import Approval

if TYPE_CHECKING:
    from accounts.models import User

Handler = Callable[[Approval, datetime], object]


@dataclass(frozen=True)
class Kind:
    """`apply` makes the change once it is approved. `drop` tidies up when it is rejected or withdrawn.

    `worked_on` says whether an officer had a hand in a change that another sent, and so cannot approve it either.
    `is_decided_at_link` sends the officer to the approval's link, where a fuller review has the buttons.
    """

    name: str
    apply: Handler
    drop: Handler | None = None
    worked_on: Callable[[Approval, "User"], bool] | None = None
    is_decided_at_link: bool = False


KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> None:
    KINDS[kind.name] = kind


def request_approval(
    *,
    kind: str,
    area: Area,
    title: str,
    payload: dict[str, Any],
    by: "User | None",
    now: datetime,
    facts: Sequence[tuple[str, str]] = (),
    link: str = "",
) -> Approval:
    """Put a change on the Today page of the area's other officers. `by` is None when Tuos itself prepared it."""
    return Approval.objects.create(
        kind=KINDS[kind].name,
        area=area,
        title=title[:300],
        facts=as_json(facts),
        link=link,
        payload=as_json(payload),
        prepared_by=by,
        prepared_at=now,
    )


def had_a_hand(approval: Approval, user: "User") -> bool:
    worked_on = KINDS[approval.kind].worked_on
    return approval.prepared_by_id == user.pk or bool(worked_on and worked_on(approval, user))


def may_approve(approval: Approval, user: "User") -> bool:
    return approval.state == Approval.State.WAITING and user.can(approval.area) and not had_a_hand(approval, user)


@transaction.atomic
def approve(approval: Approval, *, by: "User | None", now: datetime, note: str = "") -> Approval:
    """Approve and apply a change. `by` is None only in a replay, which takes approvals as given."""
    if by and approval.prepared_by_id == by.pk:
        raise RefusedError("You prepared this, so another officer must approve it.")
    decided = _decide(approval, Approval.State.APPROVED, by=by, now=now, note=note)
    KINDS[decided.kind].apply(decided, now)
    agenda.wake(retry_held=True)
    return decided


@transaction.atomic
def reject(approval: Approval, *, by: "User | None", now: datetime, note: str = "") -> Approval:
    """Turn a change down. If its own preparer does so, or Tuos itself, it is recorded as withdrawn."""
    state = Approval.State.WITHDRAWN if by is None or approval.prepared_by_id == by.pk else Approval.State.REJECTED
    decided = _decide(approval, state, by=by, now=now, note=note)
    if drop := KINDS[decided.kind].drop:
        drop(decided, now)
    agenda.wake(retry_held=True)
    return decided


def _decide(approval: Approval, state: Approval.State, *, by: "User | None", now: datetime, note: str) -> Approval:
    require_area(by, approval.area)
    current = Approval.objects.select_for_update().get(pk=approval.pk)
    if current.state != Approval.State.WAITING:
        raise RefusedError(f"This was already {current.state}.")
    current.state, current.decided_by, current.decided_at, current.note = state, by, now, note
    current.save()
    return current

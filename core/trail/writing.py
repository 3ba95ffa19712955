"""Adding to the trail. An entry commits with what it tells of."""

from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.db import models
from django.utils.text import capfirst

from core.models import TrailEntry
from core.trail import seals
from core.trail.visits import VISIT

if TYPE_CHECKING:
    from accounts.models import User

Kind = TrailEntry.Kind

MOST_CHARACTERS = 20_000
# The names under which rows and approvals refer to the participant that they are about.
PARTIES = ("participant", "declarer", "debtor", "customer", "utility")


def note(
    kind: Kind,
    subject: str,
    action: str,
    *,
    by: "User | None",
    now: datetime,
    detail: str = "",
    participant_id: int | None = None,
    sealed_until: datetime | None = None,
) -> None:
    """`by` is None for Tuos itself or a visitor. With no participant, the entry goes under that of its user."""
    if visit := VISIT.get():
        visit.is_noted = True
    if sealed_until != seals.FOR_GOOD:
        TrailEntry.objects.create(
            at=now,
            kind=kind,
            by_id=by.pk if by else None,
            participant_id=participant_id or (by.participant_id if by else None),
            subject=subject,
            action=action,
            detail=detail[:MOST_CHARACTERS],
            sealed_until=sealed_until,
        )


def note_change(row: models.Model, action: str, *, by: "User | None", now: datetime, detail: str = "") -> None:
    kind_of_row, name = str(row._meta.verbose_name), str(row)
    subject = name if kind_of_row.lower() in name.lower() else f"{capfirst(kind_of_row)}: {name}"
    about: dict[str, Any] = {"participant_id": _participant_of(row), "sealed_until": seals.sealed_until([row])}
    note(Kind.CHANGE, subject, action, by=by, now=now, detail=detail, **about)


def _participant_of(row: models.Model) -> Any:
    if row._meta.label == "accounts.Participant":
        return row.pk
    return next(filter(None, (getattr(row, f"{party}_id", None) for party in PARTIES)), None)


def values_of(row: models.Model) -> dict[str, str]:
    """Return a row's columns as a person would read them, by label."""
    values = {}
    for field in row._meta.fields:
        if not field.primary_key:
            value = getattr(row, f"get_{field.name}_display")() if field.choices else getattr(row, field.name)
            text = ("yes" if value else "no") if isinstance(value, bool) else "" if value is None else str(value)
            values[str(capfirst(field.verbose_name))] = " ".join(text.split()) or "blank"
    return values


def differences(before: Mapping[str, str], after: Mapping[str, str]) -> str:
    """Return a line for each value that differs, from the old to the new."""
    return "\n".join(
        f"{label}: {before[label]} → {value}" if label in before else f"{label}: {value}"
        for label, value in after.items()
        if before.get(label) != value
    )

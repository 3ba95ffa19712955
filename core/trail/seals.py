"""Which rows the trail must keep quiet about, and for how long (IRR 6a, ruling E4)."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any

from django.db import models
from django.db.models.signals import post_init

from core.trail.visits import VISIT

FOR_GOOD = datetime(9000, 1, 1, tzinfo=UTC)

_SEALS: dict[type[models.Model], Callable[[Any], datetime | None]] = {}


def seal(model: type[models.Model], until: Callable[[Any], datetime | None]) -> None:
    """Hide an entry about such a row, or from a request that handled one, until the time that the row gives."""
    _SEALS[model] = until
    post_init.connect(_handled, sender=model)


def sealed_until(rows: Iterable[models.Model]) -> datetime | None:
    return max(filter(None, (_SEALS[type(row)](row) for row in rows if type(row) in _SEALS)), default=None)


def _handled(instance: models.Model, **signal: Any) -> None:
    if visit := VISIT.get():
        visit.sealable_rows.append(instance)

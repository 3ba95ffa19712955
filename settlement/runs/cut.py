"""Which rows of versioned data a run may see, pinned so that it sees the very same ones whenever it is repeated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db.models import Case, Max, Model, Q, QuerySet, When

from core.locks import lock
from metering.models import Cause

LAST_POSSIBLE_ID = 2**63 - 1


@dataclass(frozen=True)
class Cut:
    """A correction counts if it came by `corrections_until`. A figure that fills a gap counts until `now`."""

    now: datetime
    corrections_until: datetime
    last_ids: Mapping[str, int]
    metering_until: datetime | None = None  # in a re-run: a year after the period's final statement

    @classmethod
    def take(
        cls, sources: Mapping[str, type[Model]], *, now: datetime, corrections_until: datetime | None = None
    ) -> "Cut":
        """`sources` are the models by the table that loads each. Waits for a load under way, so no row can slip in."""
        last_ids = {}
        for table, model in sorted(sources.items()):
            lock(f"table:{table}", shared=True)
            last_ids[model._meta.label_lower] = model._default_manager.aggregate(last=Max("pk"))["last"] or 0
        return cls(now, min(corrections_until or now, now), last_ids)

    @classmethod
    def as_it_stands(cls, sources: Mapping[str, type[Model]], *, now: datetime) -> "Cut":
        """For a page, which need not be repeatable and must not wait for a load under way."""
        return cls(now, now, {model._meta.label_lower: LAST_POSSIBLE_ID for model in sources.values()})

    def with_metering_until(self, moment: datetime) -> "Cut":
        return replace(self, metering_until=moment)

    def rows(self, model: type[Model]) -> QuerySet[Any]:
        """Return a model's rows in the order received."""
        rows = model._default_manager.filter(pk__lte=self.last_ids[model._meta.label_lower], received_at__lte=self.now)
        if self.metering_until and hasattr(model, "cause"):
            rows = rows.filter(Q(received_at__lte=self.metering_until) | ~Q(cause=Cause.METERING))
        return rows.order_by("received_at", "pk")

    def rows_unused_by(self, earlier: "Cut", model: type[Model]) -> QuerySet[Any]:
        """Return the rows that an earlier cut did not see, or saw too late."""
        is_new = Q(pk__gt=earlier.last_ids[model._meta.label_lower]) | Q(received_at__gt=earlier.corrections_until)
        return self.rows(model).filter(is_new)

    def replaces(self, *, received_at: datetime, cause: str, earlier_cause: str | None) -> bool:
        """Say whether a row takes the place of the one before it for the same hour, if there is one.

        Real data prevails over an estimate. The operator's own corrections are not outside data, and have no deadline.
        """
        if earlier_cause in (None, Cause.ESTIMATE):
            return True
        if cause == Cause.METERING:
            return received_at <= self.corrections_until
        return cause != Cause.ESTIMATE

    def rows_that_count(self, model: type[Model]) -> QuerySet[Any]:
        """Return the one row of each participant's hour that `replaces` would leave standing.

        That is the last that had no deadline or met it; failing that, the first late one; or else the last estimate.
        """
        is_late = Q(cause=Cause.METERING, received_at__gt=self.corrections_until)
        order = [Case(When(cause=Cause.ESTIMATE, then=2), When(is_late, then=1), default=0)]
        if self.corrections_until < self.now:
            order += [Case(When(is_late, then="received_at")), Case(When(is_late, then="pk"))]
        hour = ("participant_id", "hour", "date")
        return self.rows(model).order_by(*hour, *order, "-received_at", "-pk").distinct(*hour)

    def stored(self) -> dict[str, Any]:
        moments = {name: getattr(self, name) for name in ("now", "corrections_until", "metering_until")}
        return {name: moment and moment.isoformat() for name, moment in moments.items()} | {
            "last_ids": dict(self.last_ids)
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Cut":
        moments = {name: text and datetime.fromisoformat(text) for name, text in stored.items() if name != "last_ids"}
        return cls(last_ids=stored["last_ids"], **moments)

"""Reading the trail."""

from datetime import date, datetime

from django.contrib.postgres.search import SearchQueryField
from django.db.models import BooleanField, F, Func, Q, QuerySet, Value

from core.hours import at
from core.models import TrailEntry
from core.models.history import Words


class _AllOf(Words):
    template = Words.template.replace("to_tsvector", "plainto_tsquery")
    output_field = SearchQueryField()  # type: ignore[assignment]


def entries(
    *,
    now: datetime,
    words: str = "",
    kind: str = "",
    by_id: int | None = None,
    participant_id: int | None = None,
    first_date: date | None = None,
    last_date: date | None = None,
) -> QuerySet[TrailEntry]:
    """Return the entries that are not sealed, newest first. An entry must have each of the words, whole."""
    wanted = {
        "kind": kind,
        "by": by_id,
        "participant": participant_id,
        "at__gte": first_date and at(first_date),
        "at__lt": last_date and at(last_date, 24),
    }
    found = TrailEntry.objects.filter(Q(sealed_until=None) | Q(sealed_until__lt=now))
    found = found.filter(**{lookup: value for lookup, value in wanted.items() if value})
    if words:
        asked = _AllOf(Value(words))
        found = found.filter(Func(F("words"), asked, function="", arg_joiner=" @@ ", output_field=BooleanField()))
    return found.defer("words").order_by("-at", "-id")

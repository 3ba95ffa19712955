"""Reading the trail."""

from datetime import date, datetime

from django.contrib.postgres.search import SearchQueryField
from django.db import connection, transaction
from django.db.models import BooleanField, F, Func, Q, QuerySet, Value

from core.hours import at
from core.models import TrailEntry
from core.models.history import Words

FEW_MATCHES = 5000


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
        found = _with_words(found, words)
    return found.defer("words").order_by("-at", "-id")


@transaction.atomic
def _with_words(found: QuerySet[TrailEntry], words: str) -> QuerySet[TrailEntry]:
    """Asked for the newest page, PostgreSQL would go back through the whole trail to find a rare word."""
    matches = Func(F("words"), _AllOf(Value(words)), function="", arg_joiner=" @@ ", output_field=BooleanField())
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
        keys = list(TrailEntry.objects.filter(matches).values_list("pk", flat=True)[: FEW_MATCHES + 1])
        cursor.execute("SET LOCAL enable_seqscan = DEFAULT")
    return found.filter(pk__in=keys) if len(keys) <= FEW_MATCHES else found.filter(matches)

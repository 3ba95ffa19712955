"""A run's inputs in words, for its page."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Count, Model, Q, QuerySet
from django.urls import reverse
from django.utils.text import capfirst

from core import dated
from core.hours import Period, format_day, format_moment
from core.models import Upload
from settlement.runs.cut import Cut


class Input(NamedTuple):
    """A file, a filing or a setting. `link` is the staff's page of it."""

    what: str
    name: str
    detail: str = ""
    link: str = ""


def files(what: str, rows_by_upload: Mapping[int | None, int], *, unit: str = "row") -> Iterator[Input]:
    uploads = Upload.objects.only("name", "uploaded_at").in_bulk(filter(None, rows_by_upload))
    for pk, count in sorted(rows_by_upload.items(), key=lambda item: item[0] or 0):
        counted = f"{count:,} {unit}{'s' * (count != 1)}"
        if upload := uploads.get(pk):
            detail = f"{counted}, imported {format_moment(upload.uploaded_at)}"
            yield Input(what, upload.name, detail, reverse("admin:upload", args=[pk]))
        else:
            yield Input(what, "Entered without a file", counted)


def by_upload(rows: QuerySet[Any]) -> dict[int | None, int]:
    return dict(rows.order_by().values_list("upload").annotate(Count("pk")))


def files_seen(sources: Mapping[str, type[Model]], period: Period, cut: Cut) -> list[Input]:
    """Return the files of which a cut sees rows that bear on a period."""
    bearing = {
        "date": Q(date__range=(period.first_date, period.last_date)),
        "period": Q(period=str(period)),
        "from_date": Q(from_date__lte=period.last_date),
    }
    found: list[Input] = []
    for model in sources.values():
        if hasattr(model, "upload"):
            rows = cut.rows(model).filter(*(where for name, where in bearing.items() if hasattr(model, name)))
            what = str(capfirst(model._meta.verbose_name_plural))
            found += files(what, by_upload(rows))
    return found


def settings_in_force(names: Iterable[str], period: Period) -> Iterator[Input]:
    """Yield each value that these dated settings have during a period."""
    for name in names:
        values = dated.values_between(name, period.first_date, period.last_date)
        for value, days in groupby(values, key=values.__getitem__):
            shown, detail = "Not set" if value is None else str(value), f"{name}, from {format_day(next(days))}"
            yield Input(dated.DEFINITIONS[name].meaning, shown, detail, reverse("admin:dated_settings"))

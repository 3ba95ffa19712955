"""Checks of security, the annual review, and the projection. A replay has none of them."""

from collections.abc import Iterator
from datetime import datetime

from django.conf import settings

from core.agenda import Duty, Task, register, undone
from core.areas import Market
from core.hours import local_date
from core.models import Upload
from prudential.models.security import SecurityCheck
from prudential.selectors.reviews import live_review
from prudential.services.projections import project_exposure
from prudential.services.reviews import prepare_review, review_due_at
from prudential.services.security_checks import check_security
from settlement.runs.selectors import issued_runs


def _checks(until: datetime) -> Iterator[Task]:
    if not settings.THROWAWAY:
        for check in undone("security_check", SecurityCheck.objects.select_related("participant")):
            yield Task(str(check.pk), check.due_at, str(check))


def _check(subject: str, now: datetime) -> None:
    check_security(SecurityCheck.objects.get(pk=subject).participant, now=now)


def _reviews(until: datetime) -> Iterator[Task]:
    if settings.THROWAWAY:
        return
    first_at = issued_runs(Market.IMEM).order_by("issued_at").values_list("issued_at", flat=True).first()
    if first_at:
        for year in range(local_date(first_at).year, local_date(until).year + 1):
            if first_at <= (due_at := review_due_at(year)):
                yield Task(str(year), due_at, f"Prepare the annual review of Average Exposure, {year}")


def _review(subject: str, now: datetime) -> None:
    year = int(subject)
    if not live_review(year):
        prepare_review(year, by=None, now=now, as_of=review_due_at(year))


def _loads(until: datetime) -> Iterator[Task]:
    if not settings.THROWAWAY:
        loaded = Upload.objects.filter(table="quantities", state=Upload.State.LOADED)
        for pk, uploaded_at, name in undone("projection", loaded).values_list("pk", "uploaded_at", "name"):
            yield Task(str(pk), uploaded_at, f"Project exposure after {name}")


def _project(subject: str, now: datetime) -> list[str]:
    """Of the loads that wait, be it for a worker or for the same missing figure, only the latest is projected."""
    is_overtaken = any(int(task.subject) > int(subject) for task in _loads(now))
    return [] if is_overtaken else project_exposure(now=now)


register(Duty("security_check", _checks, _check, rank=80, routine=True))
register(Duty("annual_review", _reviews, _review, rank=80, queue="long"))
register(Duty("projection", _loads, _project, rank=85, queue="long", routine=True))

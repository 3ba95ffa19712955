"""Housekeeping: loading queued files, sending mail, filling the calendar, and moving bookmarks."""

from collections.abc import Iterator
from datetime import date, datetime

from django.conf import settings

from core import bookmarks, calendar, outbox
from core.agenda import Duty, Task, register
from core.hours import at, local_date
from core.loading.services import load_in_job
from core.models import Mail, Upload

MAIL_BATCH = 200


def _queued_uploads(until: datetime) -> Iterator[Task]:
    for upload in Upload.objects.filter(state=Upload.State.QUEUED):
        yield Task(str(upload.pk), upload.uploaded_at, f"Load {upload.name}")


def _load_upload(subject: str, now: datetime) -> None:
    load_in_job(Upload.objects.get(pk=subject), now=now)


def _unsent_mail(until: datetime) -> Iterator[Task]:
    if settings.SENDS_MAIL:
        for pk, queued_at in (
            Mail.objects.filter(sent_at=None).order_by("id").values_list("id", "queued_at")[:MAIL_BATCH]
        ):
            yield Task(str(pk), queued_at, "Send an email")


def _send_mail(subject: str, now: datetime) -> None:
    outbox.send(Mail.objects.get(pk=subject), now=now)


def _calendar_years(until: datetime) -> Iterator[Task]:
    if not settings.THROWAWAY:
        this_year = local_date(until).year
        for year in (this_year, this_year + 1):
            yield Task(str(year), at(date(year - 1, 1, 1)), f"Add the holidays of {year} to the calendar")


def _seed_year(subject: str, now: datetime) -> None:
    calendar.seed_year(int(subject))


def _tonight(until: datetime) -> Iterator[Task]:
    if not settings.DISPOSABLE_DATA:
        day = local_date(until)
        yield Task(day.isoformat(), at(day), "Note how far the backlogs are done")


def _move_bookmarks(subject: str, now: datetime) -> None:
    bookmarks.move_all(now=now)


register(Duty("move_bookmarks", _tonight, _move_bookmarks, rank=95, routine=True))
register(Duty("load_upload", _queued_uploads, _load_upload, rank=0, queue="long", routine=True))
register(Duty("send_mail", _unsent_mail, _send_mail, rank=90, queue="mail", routine=True))
register(Duty("seed_calendar", _calendar_years, _seed_year, rank=0, routine=True))

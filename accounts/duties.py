"""Clearing away sessions that have expired, and wrong guesses that no longer count."""

from collections.abc import Iterator
from datetime import datetime

from django.conf import settings
from django.contrib.sessions.models import Session
from django.utils import timezone

from accounts.models import Guess
from accounts.services import lockout
from core.agenda import Duty, Task, register
from core.hours import at, local_date


def _today(until: datetime) -> Iterator[Task]:
    if not settings.DISPOSABLE_DATA:
        day = local_date(until)
        yield Task(day.isoformat(), at(day), "Clear expired sessions")


def _clear(subject: str, now: datetime) -> None:
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    Guess.objects.filter(made_at__lt=timezone.now() - lockout.MEMORY).delete()


register(Duty("clear_sessions", _today, _clear, rank=95, routine=True))

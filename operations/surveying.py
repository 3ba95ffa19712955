"""Keeping ready, in a large market, the to-dos that take a look at every participant."""

from collections.abc import Iterator
from datetime import datetime

from django.conf import settings

from accounts.models import Participant
from core import deadlines
from core.agenda import Task
from core.models import DutyRecord

DUTY = "survey"
SMALL_MARKET = 50  # participants
EVERY_MINUTES = 5


def surveys(until: datetime) -> Iterator[Task]:
    if not settings.THROWAWAY and Participant.objects.all()[SMALL_MARKET:].exists():
        due_at = until.replace(minute=until.minute - until.minute % EVERY_MINUTES, second=0, microsecond=0)
        yield Task(str(int(due_at.timestamp())), due_at, "Check the whole market for the Today page")


def take_survey(subject: str, now: datetime) -> None:
    """Only the last survey matters, so the records of earlier ones go."""
    deadlines.survey(now=now)
    DutyRecord.objects.filter(duty=DUTY, subject__lt=subject).delete()

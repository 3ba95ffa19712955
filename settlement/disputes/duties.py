"""Reminding the parties of their yearly meeting."""

from collections.abc import Iterator
from datetime import date, datetime

from accounts.models import Participant
from core.agenda import Duty, Task, register
from core.hours import DAY, at, local_date
from settlement.disputes.rules import REMINDER_DAYS
from settlement.disputes.selectors import near_meetings
from settlement.disputes.services.meetings import remind


def _reminders(until: datetime) -> Iterator[Task]:
    for each in near_meetings(local_date(until)):
        if each.due_date:
            customer = each.agreement.participant
            title = f"Remind {customer.code} of the yearly meeting"
            yield Task(f"{customer.pk}:{each.due_date}", at(each.due_date - REMINDER_DAYS * DAY, 8), title)


def _remind(subject: str, now: datetime) -> None:
    pk, due_date = subject.split(":")
    remind(Participant.objects.get(pk=pk), date.fromisoformat(due_date), now=now)


register(Duty("yearly_meeting", _reminders, _remind, rank=70, routine=True))

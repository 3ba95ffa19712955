"""Flow-back jobs and reminders. A replay has no utility to send files or confirm a return, so it looks for neither."""

from collections.abc import Iterator
from datetime import datetime

from django.conf import settings

from core.agenda import Duty, Task, register
from core.hours import DAY, Period, at, local_date
from nss.models.flowbacks import FlowBack
from nss.models.obligations import Obligation
from nss.services.flowbacks import work_out
from nss.services.reminders import remind

REMINDER_DAYS = 7


def _queued(until: datetime) -> Iterator[Task]:
    if not settings.THROWAWAY:
        queued = FlowBack.objects.filter(state=FlowBack.State.QUEUED)
        for pk, sent_at, code in queued.values_list("pk", "sent_at", "participant__code"):
            yield Task(str(pk), sent_at, f"Work out a flow-back for {code}")


def _work_out(subject: str, now: datetime) -> None:
    if flow_back := FlowBack.objects.filter(pk=subject, state=FlowBack.State.QUEUED).first():
        work_out(flow_back, now=now)


def _reminders(until: datetime) -> Iterator[Task]:
    """Every deadline of a supplier or utility is the last day of a billing period."""
    if settings.THROWAWAY:
        return
    unmet = Obligation.objects.filter(is_met=False).exclude(debtor=None).order_by("due_date")
    if first_date := unmet.values_list("due_date", flat=True).first():
        period = Period.of(local_date(until))
        if first_date < period.first_date:
            yield Task(f"{period.shift(-1)}:after", at(period.first_date, 8), "Demand the surplus that is overdue")
        if first_date <= period.last_date:
            remind_at = at(period.last_date - REMINDER_DAYS * DAY, 8)
            yield Task(f"{period}:before", remind_at, "Remind suppliers and utilities of the surplus to return")


def _remind(subject: str, now: datetime) -> None:
    remind(Period.parse(subject.partition(":")[0]), now=now)


register(Duty("flow_back", _queued, _work_out, rank=95, queue="long", routine=True))
register(Duty("surplus_reminder", _reminders, _remind, rank=70, routine=True))

"""A payout prepares itself on the business day before it is due, and then waits for an officer."""

from collections.abc import Iterator
from datetime import datetime

from core.agenda import Duty, Task, register
from core.business_days import BusinessDays
from core.hours import Period, at, format_day
from prudential.models.payouts import PayoutCue
from prudential.selectors.collected import prepare_at
from prudential.services.payouts import lock_payouts, prepare_payouts
from settlement.runs.timetable import Timetable


def _cues() -> Iterator[tuple[PayoutCue, datetime]]:
    """Times are worked out afresh, because a holiday may be declared at short notice."""
    business_days = BusinessDays()
    for cue in PayoutCue.objects.all():
        if cue.value_date:
            payout_at = Timetable(Period.of(cue.value_date), business_days).payout_at(at(cue.value_date))
            yield cue, max(prepare_at(payout_at, business_days), cue.noted_at)
        else:
            yield cue, cue.noted_at


def _tasks(until: datetime) -> Iterator[Task]:
    for cue, due_at in _cues():
        title = (
            f"Prepare any {cue.market} payout of what was collected by {format_day(cue.value_date)}"
            if cue.value_date
            else f"Check the {cue.market} payouts against what is collected"
        )
        yield Task(f"{cue.market}:{cue.pk}:{due_at:%Y%m%d}", due_at, title)


def _prepare(subject: str, now: datetime) -> None:
    market = subject.partition(":")[0]
    lock_payouts(market)
    if due := [cue.pk for cue, due_at in _cues() if cue.market == market and due_at <= now]:
        PayoutCue.objects.filter(pk__in=due).delete()
        prepare_payouts(market, now=now)


register(Duty("prepare_payouts", _tasks, _prepare, rank=70, routine=True))

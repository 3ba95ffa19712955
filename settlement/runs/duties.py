"""Each timetabled step prepares itself at noon of its date, and then waits for an officer on the Today page.

What an officer asks for in between is done at once, as a job.
"""

from collections.abc import Iterator
from datetime import datetime

from core.agenda import Duty, Task, register
from core.hours import at
from core.money import format_peso
from settlement.drafts import Held
from settlement.runs.models import Job, MarketPeriod, Run
from settlement.runs.selectors import live_run, unsettled_periods
from settlement.runs.services import jobs
from settlement.runs.services.periods import lock_market, request_publication
from settlement.runs.services.preparing import prepare_run
from settlement.runs.steps import PUBLICATION
from settlement.runs.timetable import PREPARED_HOUR, Timetable


def _steps(until: datetime) -> Iterator[Task]:
    for each in unsettled_periods():
        timetable = Timetable(each.period)
        for step, day, title in (
            (PUBLICATION, timetable.publication_date, "Quantities"),
            (Run.Kind.PRELIMINARY, timetable.preliminary_date, "Preliminary statements"),
            (Run.Kind.FINAL, timetable.final_date, "Final statements"),
        ):
            yield Task(f"{each.market}:{each.name}:{step}", at(day, PREPARED_HOUR), f"{title} of {each}")


def _prepare(subject: str, now: datetime) -> list[str]:
    market, name, step = subject.split(":")
    lock_market(market)
    market_period = MarketPeriod.objects.get(market=market, name=name)
    if step == PUBLICATION:
        request_publication(market_period, by=None, now=now)
        return []
    try:
        run = live_run(market_period, step) or prepare_run(market_period, step, by=None, now=now)
    except Held as held:
        return held.reasons
    return (
        [f"The run is out by {format_peso(run.imbalance)}. Correct it and prepare it again."] if run.imbalance else []
    )


def _jobs(until: datetime) -> Iterator[Task]:
    for job in Job.objects.filter(finished_at=None).select_related("market_period"):
        yield Task(str(job.pk), job.asked_at, str(job))


def _do_job(subject: str, now: datetime) -> None:
    jobs.perform(Job.objects.get(pk=subject), now=now)


register(Duty("settlement_step", _steps, _prepare, rank=55, queue="long"))
register(Duty(jobs.DUTY, _jobs, _do_job, rank=54, queue="long"))

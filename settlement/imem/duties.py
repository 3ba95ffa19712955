"""Reminders before the deadlines of declarations and generation rates, and the fall-backs after them."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from core import agenda
from core.agenda import Duty, Task
from core.areas import Market
from core.hours import Period, at, local_date
from settlement.imem import inputs
from settlement.imem.models import Submission
from settlement.imem.rules.contracts import CORRECTION_TIME, ContractBasis
from settlement.imem.selectors.declarers import standing_of, standings
from settlement.imem.selectors.periods import periods_before
from settlement.imem.selectors.rates import nea_due_at, utility_due_at
from settlement.imem.services.rates import chase_rates
from settlement.imem.services.telling import announce_fall_back, remind_declarers
from settlement.runs.models import Run
from settlement.runs.services.periods import lock_market
from settlement.runs.timetable import Timetable

REMINDER_HOUR = 9
JUST_AFTER = timedelta.resolution


def _deadlines(until: datetime) -> Iterator[Task]:
    for each in periods_before(Run.Kind.PRELIMINARY):
        period, rates_due_at = each.period, utility_due_at(each.period)
        steps = {
            "remind_utilities": (at(local_date(rates_due_at), REMINDER_HOUR), "Reminders of generation rates"),
            "close_rates": (rates_due_at + JUST_AFTER, "Notices of late generation rates"),
            "close_nea": (nea_due_at(period) + JUST_AFTER, "Fall-back to last known generation rates"),
        }
        if each.published_at:
            due_at = Timetable(period).declarations_due_at(each.published_at)
            steps["remind_declarers"] = (at(local_date(due_at), REMINDER_HOUR), "Reminders to declare")
            steps["close_declarations"] = (due_at + JUST_AFTER, "Fall-back to ex-ante allocations")
        for step, (moment, title) in steps.items():
            yield Task(f"{period}:{step}", moment, f"{title} for {each}")


def _meet_deadline(subject: str, now: datetime) -> None:
    name, step = subject.split(":")
    period = Period.parse(name)
    lock_market(Market.IMEM)
    if step == "remind_declarers":
        remind_declarers(period, now=now)
    elif step == "close_declarations":
        for declarer_id in standings(period, inputs.members_of(period)):
            announce_fall_back(declarer_id, period, now=now)
        agenda.wake(retry_held=True)
    else:
        chase_rates(period, now=now)


def _corrections(until: datetime) -> Iterator[Task]:
    faulty = Submission.objects.filter(is_faulty=True, recorded_at__lt=until - CORRECTION_TIME)
    for pk, recorded_at, name in agenda.undone("imem_correction", faulty).values_list("pk", "recorded_at", "name"):
        yield Task(str(pk), recorded_at + CORRECTION_TIME + JUST_AFTER, f"End of the time to correct {name}")


def _end_correction(subject: str, now: datetime) -> None:
    lock_market(Market.IMEM)
    declarer_id, name = Submission.objects.values_list("declarer", "period").get(pk=int(subject))
    period = Period.parse(name)
    if standing_of(declarer_id, period).basis == ContractBasis.ZERO:
        announce_fall_back(declarer_id, period, now=now)
        agenda.wake(retry_held=True)


agenda.register(Duty("imem_deadline", _deadlines, _meet_deadline, routine=True))
agenda.register(Duty("imem_correction", _corrections, _end_correction, routine=True))

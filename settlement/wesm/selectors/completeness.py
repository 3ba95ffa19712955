"""Which trading rows a period still lacks, and what could stand in for them (ruling G7)."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import QuerySet

from core.hours import Period, Slot, at, format_slots
from core.models import Approval
from metering.models import Cause
from settlement.runs.coverage import hours_held
from settlement.runs.selectors import waiting
from settlement.wesm import inputs
from settlement.wesm.models import Trading
from settlement.wesm.rules.estimates import Proposal, propose
from settlement.wesm.rules.market import Member

ESTIMATE = "wesm_estimate"


class Coverage(NamedTuple):
    member: Member
    hours: int
    estimated_hours: int
    missing: list[Slot]  # of the hours that have ended

    @property
    def missing_text(self) -> str:
        return format_slots(self.missing)


def coverage(period: Period, *, now: datetime) -> list[Coverage]:
    """Return every member, those with gaps first."""
    held, ended = hours_held(_rows(period, now=now), period), set(_ended(period, now))
    found = []
    for pk, member in inputs.members_of(period, inputs.as_it_stands(now)).items():
        missing = [slot for slot in held[pk].missing if slot in ended] if member.trades else []
        found.append(Coverage(member, held[pk].hours, held[pk].estimated, missing))
    return sorted(found, key=lambda each: (not each.missing, not each.estimated_hours))


def gaps_of(member_id: int, period: Period, *, now: datetime) -> list[Slot]:
    held = set(_rows(period, now=now).filter(participant=member_id).values_list("date", "hour"))
    return [slot for slot in _ended(period, now) if slot not in held]


def proposals(member_id: int, period: Period, *, now: datetime) -> dict[Slot, Proposal]:
    """Propose for each gap that the real rows of this period and the last can fill."""
    real = {
        slot: hour
        for each in (period.shift(-1), period)
        for slot, hour in inputs.trading_of(each, inputs.as_it_stands(now), [member_id])[member_id].items()
        if hour.cause != Cause.ESTIMATE
    }
    return {slot: proposal for slot in gaps_of(member_id, period, now=now) if (proposal := propose(slot, real))}


def waiting_estimates(period: Period) -> QuerySet[Approval]:
    return waiting(ESTIMATE, period)


def _rows(period: Period, *, now: datetime) -> QuerySet[Trading]:
    return Trading.objects.filter(date__range=(period.first_date, period.last_date), received_at__lte=now)


def _ended(period: Period, now: datetime) -> list[Slot]:
    return [slot for slot in period.slots if at(*slot) <= now]

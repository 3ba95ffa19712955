"""Which generation rate a period will use, and who must still act (BSM 8.3.2, ruling I6)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from core.hours import DAY, Period, end_of_day
from settlement.imem import inputs
from settlement.imem.rules.curtailment import NEA, RateUsed, generation_rate
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, Member
from settlement.imem.selectors.declarers import period_being_declared
from settlement.runs.timetable import Timetable


def utility_due_at(period: Period) -> datetime:
    return end_of_day(Timetable(period).preliminary_date - 4 * DAY)


def nea_due_at(period: Period) -> datetime:
    return end_of_day(Timetable(period).preliminary_date - 2 * DAY)


def period_open_for_rates(now: datetime) -> Period:
    """Return the first period whose deadline for utilities has not passed."""
    period = period_being_declared(now)
    return period if now <= utility_due_at(period) else period.shift(1)


@dataclass(frozen=True)
class HostRate:
    """A period is settled on the rate that the host charged in the period before it (BSM 8.3.3.1)."""

    host: Member
    period: Period
    rate: RateUsed | None
    now: datetime

    @property
    def rate_period(self) -> Period:
        return self.period.shift(-1)

    @property
    def used_period(self) -> Period | None:
        return Period.parse(self.rate.period) if self.rate else None

    @property
    def is_filed(self) -> bool:
        return self.used_period == self.rate_period

    @property
    def awaits_utility(self) -> bool:
        return not self.is_filed and self.now <= utility_due_at(self.period)

    @property
    def awaits_nea(self) -> bool:
        """With no earlier rate to fall back on, NEA's figure is taken however late."""
        in_time = self.now <= nea_due_at(self.period) or self.rate is None
        return not self.is_filed and not self.awaits_utility and in_time

    @property
    def status(self) -> tuple[str, str]:
        if self.rate and self.is_filed:
            return "NEA's figure" if self.rate.source == NEA else "Submitted", "good"
        if self.awaits_utility:
            return "Not yet submitted", "info"
        if self.rate is None:
            return "No rate known", "bad"
        return "Waiting for NEA" if self.awaits_nea else "Last known rate", "warn"


def host_rates(period: Period, members: Mapping[int, Member], *, now: datetime) -> list[HostRate]:
    hosts = {each.host_id for each in members.values() if each.kind == EMBEDDED_CURTAILMENT}
    filed = inputs.generation_rates(inputs.as_it_stands(now)) if hosts else {}
    return [
        HostRate(each, period, generation_rate(filed[pk], str(period.shift(-1))), now)
        for pk, each in members.items()
        if pk in hosts
    ]


def host_rate(utility_id: int, period: Period, *, now: datetime) -> HostRate | None:
    rates = host_rates(period, inputs.members_of(period), now=now)
    return next((each for each in rates if each.host.id == utility_id), None)

"""When surplus must be returned, and what lateness costs (NSS Rules 4.3, 4.4, 7.1, 7.2; rulings N4, N5)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby, pairwise
from typing import NamedTuple

from core.hours import DAY, Period, days
from core.interest import InterestDay
from core.money import ZERO
from core.shares import split

DISTRIBUTION_DAYS = 30
MARGIN_PCT = 3


class Dated(NamedTuple):
    day: date
    amount: Decimal


class Stretch(NamedTuple):
    """Days, both ends included, that opened with the same amount overdue."""

    first_date: date
    last_date: date
    principal: Decimal
    pct_a_year: Decimal | None = None

    @property
    def days(self) -> int:
        return (self.last_date - self.first_date).days + 1


def distribution_due_date(start_date: date) -> date:
    """The operator has thirty days (4.3)."""
    return start_date + DISTRIBUTION_DAYS * DAY


def next_period(received_date: date) -> Period:
    """A supplier passes on, and a utility starts to refund, in the billing period after that of receipt (4.4)."""
    return Period.of(received_date).shift(1)


def equal_instalments(amount: Decimal, months: int) -> list[Decimal]:
    """What a utility owes each month until its flow-back gives each month's own amount (assumed)."""
    return [share.amount for share in split(amount, {f"{month:04}": Decimal(1) for month in range(months)}).values()]


def monthly(amounts: Sequence[Decimal], *, first: Period) -> list[Dated]:
    """One instalment falls due at the end of each billing month (4.4.2)."""
    return [Dated(first.shift(place).last_date, amount) for place, amount in enumerate(amounts)]


def overdue_stretches(schedule: Sequence[Dated], returns: Sequence[Dated], *, today: date) -> list[Stretch]:
    """An amount is late from the day after its due date through the day of its return. Returns pay the oldest first."""
    changes = [*schedule, *(Dated(day, -amount) for day, amount in returns)]
    edges = sorted({day for day, _ in changes if day < today} | {today})
    stretches = (
        Stretch(before + DAY, last, sum((amount for day, amount in changes if day <= before), ZERO))
        for before, last in pairwise(edges)
    )
    return [stretch for stretch in stretches if stretch.principal > 0]


def at_rates(stretches: Sequence[Stretch], tbill_pct: Mapping[date, Decimal | None]) -> Iterator[Stretch]:
    """Cut stretches where the 91-day T-bill rate changes, and add 300 basis points to it. A missing rate stays None."""
    for stretch in stretches:
        for rate, alike in groupby(days(stretch.first_date, stretch.last_date), key=tbill_pct.__getitem__):
            dates = list(alike)
            yield Stretch(dates[0], dates[-1], stretch.principal, None if rate is None else rate + MARGIN_PCT)


def interest_days(stretches: Sequence[Stretch]) -> list[InterestDay] | None:
    """Return each late day with its rate, or None if a rate is missing: unknown is not zero (ruling G7)."""
    found = []
    for each in stretches:
        if each.pct_a_year is None:
            return None
        found += [InterestDay(day, each.principal, each.pct_a_year) for day in days(each.first_date, each.last_date)]
    return found

"""Which hours an event covers, and how much of an award a utility can have used (IRR 9c, 10, 17h-i; ruling E10)."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from core.hours import DAY, HOURS, at, days, local_date, runs
from core.money import ZERO
from settlement.eodps.rules.draw import DaySplit, Use

BILLING_HOUR = 8


def covered_hours(
    starts_at: datetime, ends_at: datetime | None, *, first_date: date, last_date: date
) -> Iterator[tuple[date, int]]:
    """Yield the hours of these dates that an event touches, even for a minute. One with no end is still going on."""
    if ends_at:
        last_date = min(last_date, local_date(ends_at))
    for day in days(max(first_date, local_date(starts_at)), last_date):
        for hour in HOURS:
            if starts_at < at(day, hour) and (ends_at is None or at(day, hour - 1) < ends_at):
                yield day, hour


def decide_by(*, starts_at: datetime, notified_at: datetime) -> datetime:
    """Return when the event's first day is billed. A notice that came after that is to be decided within five days."""
    billed_at = at(local_date(starts_at) + DAY, BILLING_HOUR)
    return billed_at if notified_at < billed_at else notified_at + timedelta(days=5)


def undrawn_by_hour(
    *, awarded_kw: Mapping[int, Decimal], draws: Mapping[int, Decimal], split: DaySplit
) -> dict[int, Decimal]:
    """Return each hour's award that the customer pays for and did not draw. What an event relieved is not paid for."""
    return {
        hour: max(kw - draws[hour] - split.relieved_kwh.get(hour, ZERO), ZERO)
        for hour, kw in sorted(awarded_kw.items())
    }


def undrawn_by_block(*, awarded_kw: Mapping[int, Decimal], split: DaySplit) -> dict[range, Decimal]:
    """Return what is left of each block's energy, which changeover and the 101.5% allowance use up too (IRR 3e)."""
    drawn = split.of(Use.AWARDED, Use.CHANGEOVER)
    return {
        block: sum((awarded_kw[hour] - split.relieved_kwh.get(hour, ZERO) for hour in block), ZERO)
        - sum((each.kwh for each in drawn if each.awarded_hour in block), ZERO)
        for block in runs(awarded_kw)
    }

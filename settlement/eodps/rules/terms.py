"""The deposit and the dates of a month-ahead or year-ahead contract (IRR 2i, 13; ruling E11)."""

from datetime import datetime
from decimal import Decimal

from core.hours import DAY, Period, at, end_of_day, local_date
from core.money import round_money

REMINDER_HOUR = 8


def deposit(*, monthly_kwh: Decimal, php_per_kwh: Decimal) -> Decimal:
    """Return the security deposit, which is one month's contract amount (IRR 2i)."""
    return round_money(monthly_kwh * php_per_kwh)


def complete_by(first_period: Period) -> datetime:
    """Return when the MOA and the deposit must be in: before the contract's first hour."""
    return end_of_day(first_period.first_date - DAY)


def reminder_at(due_at: datetime) -> datetime:
    """Return the morning of the day before a bill is due."""
    return at(local_date(due_at) - DAY, REMINDER_HOUR)

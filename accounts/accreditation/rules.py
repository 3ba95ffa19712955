"""Who qualifies for E-ODPS, and what it must show (IRR 1 and 2)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

from accounts.rules import HISTORY_MONTHS, Month, history_months
from core.hours import DAY, Period

QUALIFYING_KW = Decimal(1000)
EXPIRY_WARNING = timedelta(days=60)
# Within this of its agreement's end a customer is an existing one, spared the capability test (IRR 2a).
RENEWAL_WINDOW = timedelta(days=90)
LATEST_START = timedelta(days=180)


@dataclass(frozen=True)
class TypicalHour:
    hour: int
    kw: Decimal
    self_generation_kw: Decimal | None = None


def category(*, kind: str, phase: int) -> str:
    """Return the item of IRR 1 under which a customer joins."""
    return "1d" if phase == 2 else {"cluster": "1b", "ipp": "1c"}.get(kind, "1a")


def qualifies(*, dependable_kw: Decimal | None, highest_kw: Decimal | None) -> bool:
    """Say whether a customer has 1,000 kW of self-generation capacity or of demand (IRR 2e)."""
    return any(kw is not None and kw >= QUALIFYING_KW for kw in (dependable_kw, highest_kw))


def months_wanted(*, start_date: date, received_date: date) -> list[str]:
    """Return the 24 months of history to submit (IRR 2b-c).

    They end just before the agreement starts, or earlier where the customer could not yet have had its last bill.
    """
    month_before_letter = received_date.replace(day=1) - DAY
    return history_months(min(start_date, month_before_letter))


def missing_months(on_file: Collection[str], *, start_date: date, received_date: date) -> list[str]:
    """Return the months still needed. A later month that counts toward the MBA stands in for one too old to count."""
    wanted = months_wanted(start_date=start_date, received_date=received_date)
    window = history_months(start_date)
    enough = len({*wanted, *window} & set(on_file)) >= HISTORY_MONTHS
    return [month for month in wanted if month not in on_file and (month in window or not enough)]


def hours_in(months: Sequence[Month]) -> int:
    return sum(Period.parse(month.month).day(31).day * 24 for month in months)


def proposed_baseline_kw(months: Sequence[Month]) -> Decimal:
    """Return a Phase II customer's flat baseline: its months' kWh divided by their hours (ruling E6)."""
    total_kwh = sum((month.kwh for month in months), Decimal(0))
    return (total_kwh / hours_in(months)).quantize(Decimal("0.001"), ROUND_HALF_UP)


def year_from(start_date: date) -> date:
    """Return the last day of a one-year term."""
    return date(start_date.year + 1, start_date.month, 1) + (start_date.day - 2) * DAY

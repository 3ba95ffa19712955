"""Floor prices, and which days they are firm for (IRR 3a, 4 and Annex 1, ruling E2)."""

from datetime import date, datetime
from decimal import Decimal

from core.hours import DAY, days, end_of_day
from core.money import round_price

FIRM_DAYS = 3
OFFERED_DAYS = 7
# The most that each figure of an hour can be, typed or imported. None can be below zero.
MOST_CAPACITY_KW = 10**11
MOST_MARGINAL_COST = 10_000
MOST_LOSS_PCT = 99
MOST_MARKUP_PCT = 1000


def floor_price(*, marginal_cost: Decimal, loss: Decimal, markup: Decimal) -> Decimal:
    """Return the hour's floor in PHP/kWh (IRR Annex 1). Loss and mark-up are fractions."""
    return round_price(marginal_cost * (1 + markup) / (1 - loss))


def offered_dates(today: date) -> list[date]:
    """Return the moving seven days (IRR 3a)."""
    return list(days(today + DAY, today + OFFERED_DAYS * DAY))


def is_firm(delivery_date: date, *, today: date) -> bool:
    """Say whether a published floor can no longer change (IRR 4e)."""
    return delivery_date <= today + FIRM_DAYS * DAY


def publish_by(delivery_date: date) -> datetime:
    """Return the deadline for a day's firm floors: the end of the third day before delivery (IRR 4e)."""
    return end_of_day(delivery_date - FIRM_DAYS * DAY)


def amend_by(delivery_date: date) -> datetime:
    """Return the last instant at which published floors can be amended: four days before delivery (IRR 4e)."""
    return publish_by(delivery_date - DAY)

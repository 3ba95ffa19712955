"""Floor prices, and which days they are firm for (IRR 3a, 4 and Annex 1, ruling E2)."""

from datetime import date
from decimal import Decimal

from core.hours import DAY, days
from core.money import round_price

FIRM_DAYS = 3
OFFERED_DAYS = 7


def floor_price(*, marginal_cost: Decimal, loss: Decimal, markup: Decimal) -> Decimal:
    """Return the hour's floor in PHP/kWh (IRR Annex 1). Loss and mark-up are fractions."""
    return round_price(marginal_cost * (1 + markup) / (1 - loss))


def offered_dates(today: date) -> list[date]:
    """Return the moving seven days (IRR 3a)."""
    return list(days(today + DAY, today + OFFERED_DAYS * DAY))


def is_firm(delivery_date: date, *, today: date) -> bool:
    """Say whether a published floor can no longer change (IRR 4e)."""
    return delivery_date <= today + FIRM_DAYS * DAY

"""The credit that a bid is shown against. Settlement, a higher layer, knows it and registers how to work it out."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal

from accounts.models import Participant

Source = Callable[[Participant, date, datetime], Decimal]
SOURCES: list[Source] = []


def provides_credit(source: Source) -> Source:
    SOURCES.append(source)
    return source


def available_credit(bidder: Participant, delivery_date: date, *, now: datetime) -> Decimal:
    """Return the account's balance, less the contract cost of earlier awarded days not yet billed (ruling E9)."""
    (source,) = SOURCES
    return source(bidder, delivery_date, now)

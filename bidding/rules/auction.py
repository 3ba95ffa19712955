"""Awarding one grid's hour (IRR 7 and 8, ruling E5)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter
from typing import NamedTuple


class Award(StrEnum):
    """What the auction made of a bid that took part."""

    AWARDED = "awarded"
    OVER_CAPACITY = "over_capacity"
    DID_NOT_FIT = "did_not_fit"
    AFTER_STOP = "after_stop"


class Offer(NamedTuple):
    """One bidder's bid for the hour."""

    code: str
    php_per_kwh: Decimal
    kw: Decimal
    received_at: datetime


@dataclass(frozen=True)
class ClearedHour:
    """Every offer with its outcome, in the order considered. With no winner the hour has no price."""

    stack: list[tuple[Offer, Award]]
    awarded_kw: Decimal
    day_ahead_price: Decimal | None


def clear_hour(offers: Iterable[Offer], *, capacity_kw: Decimal, stop_when_full: bool = True) -> ClearedHour:
    """Award whole bids from the highest price down (IRR 7b, 7e). All winners pay the lowest accepted price (8a)."""
    # Sorting is stable, so the last key decides first. Offers mostly come in the order received already.
    ranked = sorted(offers, key=attrgetter("received_at", "code"))
    ranked.sort(key=attrgetter("php_per_kwh"), reverse=True)
    awarded, after_stop = Award.AWARDED, Award.AFTER_STOP
    stack = []
    left_kw, price, stopped = capacity_kw, None, False
    for offer in ranked:
        kw = offer.kw
        if kw > capacity_kw:
            award = Award.OVER_CAPACITY
        elif stopped:
            award = after_stop
        elif kw > left_kw:
            award, stopped = Award.DID_NOT_FIT, stop_when_full
        else:
            award, left_kw, price = awarded, left_kw - kw, offer.php_per_kwh
        stack.append((offer, award))
    return ClearedHour(stack, capacity_kw - left_kw, price)

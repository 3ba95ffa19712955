"""Receipts' digests and the chain that they form. docs/checking.md gives bidders the same method.

Stored digests depend on every character here: a change needs a new version number, and the old form kept beside it.
"""

import hashlib
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from uuid import UUID

from bidding.rules.bids import BidHour
from core.hours import MANILA


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def receipt_text(
    *,
    salt: UUID,
    receipt: UUID,
    bidder_code: str,
    delivery_date: date,
    channel: str,
    received_at: datetime,
    verdict: str,
    reasons: Iterable[str],
    hours: Iterable[BidHour],
) -> str:
    """The salt keeps anybody who sees a digest from finding the bid by trying likely ones (IRR 6a)."""
    lines = [
        "Tuos bid receipt 1",
        f"salt: {salt.hex}",
        f"receipt: {receipt}",
        f"bidder: {bidder_code}",
        f"delivery date: {delivery_date.isoformat()}",
        f"channel: {channel}",
        f"received: {received_at.astimezone(MANILA).isoformat(timespec='microseconds')}",
        f"verdict: {verdict}",
        *(f"reason: {' '.join(reason.split())}" for reason in reasons),
        *(f"hour {hour}: {kw:.3f} kW at {price:.4f} PHP/kWh" for hour, price, kw in hours),
    ]
    return "".join(f"{line}\n" for line in lines)


def start_of(delivery_date: date) -> str:
    """Return what the first link hangs from, which is also the head of a chain with no receipts."""
    return digest_of(f"Tuos bid chain 1 {delivery_date.isoformat()}")


def links(previous: str, digests: Iterable[str]) -> Iterator[str]:
    for digest in digests:
        previous = digest_of(previous + digest)
        yield previous

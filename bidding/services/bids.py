"""Receiving bids. Whether one is on time never depends on a job.

A bid takes a shared lock on its delivery date, is stamped, and commits before its receipt is shown. The auction takes
that lock exclusively, so it waits for every bid that was stamped on time and has not yet committed.
"""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import Participant, User
from bidding.models import Bid, Chain
from bidding.rules import bids as rules
from bidding.rules.bids import BidHour, Channel, Verdict
from bidding.rules.chain import digest_of
from bidding.selectors.bids import with_status
from bidding.selectors.bulletins import entitlements
from bidding.services.chains import link_late
from core import clock, trail
from core.errors import RefusedError
from core.fields import as_json
from core.hours import HOURS, format_moment
from core.locks import lock
from core.prepared import prepared

MOST_PRICE = 10**7
MOST_KW = 10**11


def lock_delivery_date(delivery_date: date, *, shared: bool) -> None:
    lock(f"auction:{delivery_date}", shared=shared)


def submit_bid(
    *,
    bidder: Participant,
    delivery_date: date,
    hours: Sequence[BidHour],
    now: datetime | None = None,
    **details: Any,
) -> Bid:
    """`receive_bid`, for a caller that also needs the receipt's `status`."""
    bid = receive_bid(bidder=bidder, delivery_date=delivery_date, hours=hours, now=now, **details)
    return with_status([bid], now=now or bid.recorded_at)[0]


@transaction.atomic
def receive_bid(
    *,
    bidder: Participant,
    delivery_date: date,
    hours: Sequence[BidHour],
    now: datetime | None = None,
    channel: str = Channel.ONLINE,
    received_at: datetime | None = None,
    by: User | None = None,
    form_key: str = "",
) -> Bid:
    """Receive a bid, or with no hours a cancellation, and return its receipt, late or refused as it may be.

    A live caller leaves `now` out, so that the clock is read under the lock. `received_at` is a fax's own time.
    Sending the same form twice running gives the first receipt again.
    """
    _check_form(hours)
    lock_delivery_date(delivery_date, shared=True)
    lock(f"bid:{bidder.pk}:{delivery_date}")
    now = now or clock.now()
    received_at = received_at or now
    if received_at > now:
        raise RefusedError(f"{format_moment(received_at)} is still in the future.")
    lines = as_json(sorted(hours))
    bid = next(iter(_last_sent(bidder_id=bidder.pk, delivery_date=delivery_date)), None) if form_key else None
    if not (bid and bid.form_key == form_key and bid.lines == lines):
        chain = next(iter(_chains(delivery_date=delivery_date)), None)
        is_closed = chain is not None or now > rules.cut_off_at(delivery_date)
        verdict, reasons = _judge(
            bidder, delivery_date, hours, channel=channel, received_at=received_at, is_closed=is_closed
        )
        bid = Bid(
            participant=bidder,
            grid=bidder.grid,
            delivery_date=delivery_date,
            channel=channel,
            received_at=received_at,
            recorded_at=now,
            recorded_by=by,
            form_key=form_key,
            lines=lines,
            verdict=verdict,
            reasons=reasons,
        )
        bid.digest = digest_of(bid.text)
        bid.save()
        if by and channel == Channel.ONLINE:  # the fax's service tells of its own
            trail.note_change(bid, "Bid added", by=by, now=now)
        if chain:
            link_late(chain, bid)
    return bid


@prepared
def _last_sent(*, bidder_id: int, delivery_date: date) -> QuerySet[Bid]:
    return Bid.objects.filter(participant=bidder_id, delivery_date=delivery_date).order_by("-id")[:1]


@prepared
def _chains(*, delivery_date: date) -> QuerySet[Chain]:
    return Chain.objects.filter(delivery_date=delivery_date)


def _check_form(hours: Sequence[BidHour]) -> None:
    """What cannot even be written down as a bid gets no receipt."""
    numbers = [each.hour for each in hours]
    if len(set(numbers)) != len(numbers) or not set(numbers) <= set(HOURS):
        raise RefusedError("A bid gives each of the hours 1 to 24 once at most.")
    for hour, price, kw in hours:
        if abs(price) > MOST_PRICE or abs(kw) > MOST_KW or price != round(price, 4) or kw != round(kw, 3):
            raise RefusedError(f"Hour {hour}: a price has up to 4 decimals, kW up to 3, and neither can be that large.")


def _judge(
    bidder: Participant,
    delivery_date: date,
    hours: Sequence[BidHour],
    *,
    channel: str,
    received_at: datetime,
    is_closed: bool,
) -> tuple[Verdict, list[str]]:
    """Apply ruling E3's checks in its order."""
    cut_off_at = rules.cut_off_at(delivery_date, channel)
    if received_at > cut_off_at:
        clause = "5j" if channel == Channel.FAX else "5h"
        return Verdict.LATE, [f"Received after the cut-off of {format_moment(cut_off_at)} (IRR {clause})."]
    # A fax keyed in once the bids are unsealed, or a bid stamped by a host whose clock lags the auction's.
    if is_closed:
        return Verdict.LATE, ["Recorded after the auction for this date had closed (IRR 5g)."]
    if not hours:
        return Verdict.CANCELLATION, []
    entitlement = entitlements([bidder], delivery_date, at=received_at)[bidder.pk]
    reasons = rules.refusal_reasons(hours, entitlement, delivery_date=delivery_date, received_at=received_at)
    return (Verdict.REFUSED if reasons else Verdict.ACCEPTED), reasons

"""Bids that are safe to send again."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from accounts.models import Participant
from api.models import IdempotencyKey, Token
from bidding.models import Bid
from bidding.rules.bids import BidHour
from bidding.selectors.bids import with_status
from bidding.services.bids import submit_bid
from core import clock
from core.errors import RefusedError
from core.locks import lock


class KeyReusedError(RefusedError):
    """The idempotency key came with something else before."""


@transaction.atomic
def submit_once(
    token: Token, bidder: Participant, *, key: str, delivery_date: date, hours: Sequence[BidHour]
) -> tuple[Bid, bool]:
    """Return the receipt, and whether it is new. A repeat waits for the first to commit, and changes nothing.

    No time is passed in: a bid reads the clock under its delivery date's lock.
    """
    lock(f"api-key:{token.pk}:{key}")
    if used := IdempotencyKey.objects.filter(token=token, key=key).select_related("bid").first():
        if (used.bid.delivery_date, used.bid.hours) != (delivery_date, sorted(hours)):
            raise KeyReusedError(
                f"This key was used for another bid or cancellation, with receipt {used.bid.receipt}. "
                "Nothing was received. Send each new one with a new key."
            )
        return with_status([used.bid], now=clock.now())[0], False
    bid = submit_bid(bidder=bidder, delivery_date=delivery_date, hours=hours, by=token.made_by)
    IdempotencyKey.objects.create(token=token, key=key, bid=bid)
    return bid, True

"""Tells the bid form how much credit a bidder has left."""

from datetime import date, datetime
from decimal import Decimal

from accounts.models import Participant
from bidding.selectors.credit import provides_credit
from settlement.eodps.services.funding import funding_of


@provides_credit
def credit_left(bidder: Participant, delivery_date: date, now: datetime) -> Decimal:
    return funding_of([bidder.pk], delivery_date, as_of=now)[bidder.pk].available

"""What follows at once when money comes in, and what may not go out."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.dispatch import receiver

from accounts.models import Participant
from core.money import ZERO
from ledger.models import Account, Entry
from ledger.selectors import balance
from ledger.services import Leg, posted
from prudential.models import Call, Shortfall
from prudential.selectors.exposure import exposure_of
from prudential.selectors.standing import MONTHLY_MARKETS, standing_of
from prudential.services.collection import apply_money
from settlement.debts.rules import DRAWDOWN, INTEREST, REVERSAL
from settlement.payments.models import Payment
from settlement.payments.selectors.refunds import Hold, must_stay


@receiver(posted)
def _apply_credit(entry: Entry, legs: list[Leg], **signal: Any) -> None:
    """The interest that a payment settles is in the books with it, so a payout never takes it for principal."""
    if entry.market not in MONTHLY_MARKETS or entry.kind in (DRAWDOWN, INTEREST, REVERSAL):
        return
    for leg in legs:
        if (payer := leg.participant) and leg.amount > 0 and leg.account != Account.PAYABLE:
            lapsed = Shortfall.objects.filter(statement__participant=payer, statement__market=entry.market)
            if payer.calls.filter(market=entry.market).exists() or lapsed.exists():
                apply_money(payer, market=entry.market, now=entry.posted_at)


@must_stay
def _prepayments(participant: Participant, market: str, purpose: str, now: datetime) -> Iterator[Hold]:
    """A prepayment is for the closest billing period (BSM 7.2.3.6)."""
    if market not in MONTHLY_MARKETS or purpose != Payment.Purpose.ACCOUNT:
        return
    standing = standing_of(participant, market=market, at=now)
    exposure = exposure_of(standing)
    yield Hold(str(exposure.statement), exposure.preliminary)
    called = [each.amount for each in standing.calls if each.kind == Call.Kind.MARGIN and standing.owed_on(each)]
    yield Hold("a Margin Call that is not met yet", max(called, default=ZERO) - exposure.preliminary)
    yield Hold("a drawdown or interest still to be booked", balance(participant, market=market) - exposure.credit)

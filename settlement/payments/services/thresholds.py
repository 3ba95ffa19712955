"""Low-balance warnings: one for each fall below the amount that the participant chose."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Sum
from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import notify
from core.errors import RefusedError
from core.money import format_peso
from ledger.models import Account, Entry
from ledger.selectors import postings
from ledger.services import Leg
from settlement.payments.models import Payment, Threshold
from settlement.payments.models.payments import destination
from settlement.payments.rules.references import Target, payment_reference
from settlement.payments.services.cases import check_market


def set_threshold(participant: Participant, *, market: str, amount: Decimal | None, by: User, now: datetime) -> None:
    """No amount turns the warning off."""
    if not by.acts_for(participant.pk):
        raise RefusedError("Only the participant's own users can set its low-balance warning.")
    check_market(participant, market)
    if amount is None:
        participant.thresholds.filter(market=market).delete()
    else:
        Threshold.objects.update_or_create(participant=participant, market=market, defaults={"amount": amount})


def warn_of_falls(*, entry: Entry, legs: Sequence[Leg], **signal: Any) -> None:
    """Runs as an entry is posted, under the ledger's lock, so each fall is seen exactly once."""
    on_accounts = [(leg.participant, leg.amount) for leg in legs if leg.account == Account.PARTICIPANT]
    if not (debited := [participant for participant, amount in on_accounts if amount < 0]):
        return
    for threshold in Threshold.objects.filter(market=entry.market, participant__in=debited):
        owner = threshold.participant
        so_far = postings(market=entry.market).filter(participant=owner, entry__pk__lte=entry.pk)
        after = so_far.aggregate(total=Sum("amount"))["total"]
        before = after - sum(amount for participant, amount in on_accounts if participant == owner)
        if after < threshold.amount <= before:
            _warn(threshold, entry, after)


def _warn(threshold: Threshold, entry: Entry, standing: Decimal) -> None:
    account = destination(entry.market, Payment.Purpose.ACCOUNT)
    reference = payment_reference(Target(threshold.participant_id, entry.market, Payment.Purpose.ACCOUNT))
    notify(
        threshold.participant,
        market=entry.market,
        kind="low_balance",
        subject=f"Your {account} is below {format_peso(threshold.amount)}",
        body=(
            f"After “{entry.description}”, your {account} has {format_peso(abs(standing))} "
            f"{'due from you' if standing < 0 else 'to your credit'}. To top it up, pay with the reference {reference}."
        ),
        link=reverse("payments"),
        amount=standing,
        now=entry.posted_at,
    )

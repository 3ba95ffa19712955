"""Low-balance warnings: one for each fall below the amount that the participant chose."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import NoticeDraft, notify_many
from core.errors import RefusedError
from core.money import format_peso
from core.prepared import among
from ledger.models import Account, Entry
from ledger.selectors import balances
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


def warn_of_falls(*, entries: Sequence[tuple[Entry, Sequence[Leg]]], **signal: Any) -> None:
    """Runs as entries are posted, under the ledger's lock, so each fall is seen exactly once."""
    changes: dict[tuple[str, int], dict[Entry, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for entry, legs in entries:
        for leg in legs:
            if leg.account == Account.PARTICIPANT and leg.participant:
                changes[entry.market, leg.participant.pk][entry] += leg.amount
    for market in sorted({market for market, _ in changes}):
        debited = [pk for (where, pk), own in changes.items() if where == market and min(own.values()) < 0]
        watched = Threshold.objects.filter(among("participant", debited), market=market).select_related("participant")
        if not debited or not (thresholds := list(watched.order_by("participant__code"))):
            continue
        closing = balances([each.participant_id for each in thresholds], market=market)
        warnings = []
        for threshold in thresholds:
            own = changes[market, threshold.participant_id]
            after = closing[threshold.participant_id] - sum(own.values())
            for entry, change in own.items():
                before, after = after, after + change
                if after < threshold.amount <= before:
                    warnings.append(_warning(threshold, entry, after))
        notify_many(warnings, now=entries[0][0].posted_at)


def _warning(threshold: Threshold, entry: Entry, standing: Decimal) -> NoticeDraft:
    account = destination(entry.market, Payment.Purpose.ACCOUNT)
    reference = payment_reference(Target(threshold.participant_id, entry.market, Payment.Purpose.ACCOUNT))
    return NoticeDraft(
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
    )

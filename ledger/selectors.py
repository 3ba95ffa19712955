"""Balances, which are always sums of entries."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet, Sum

from accounts.models import Participant
from core.prepared import among
from ledger.models import Account, Posting


def postings(*, market: str, account: str = Account.PARTICIPANT, at: datetime | None = None) -> QuerySet[Posting]:
    """Return an account's postings, in all or up to a value time."""
    rows = Posting.objects.filter(entry__market=market, account=account)
    return rows.filter(entry__effective_at__lte=at) if at else rows


def balances(
    participant_ids: Collection[int], *, market: str, account: str = Account.PARTICIPANT, at: datetime | None = None
) -> dict[int, Decimal]:
    """Return each participant's balance: positive is credit, negative is due from it."""
    rows = postings(market=market, account=account, at=at).filter(among("participant", participant_ids))
    return defaultdict(lambda: Decimal("0.00"), rows.values_list("participant").annotate(Sum("amount")))


def balance(
    participant: Participant, *, market: str, account: str = Account.PARTICIPANT, at: datetime | None = None
) -> Decimal:
    return balances([participant.pk], market=market, account=account, at=at)[participant.pk]

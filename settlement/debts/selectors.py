"""Debts as the ledger has them. Nothing is stored: a payment that is recorded late counts from its value time."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from accounts.models import Participant
from ledger.models import Account
from ledger.selectors import postings
from settlement.debts.rules import Debts, Movement
from settlement.models import Document


def movements(
    participant_ids: Collection[int] | None,
    *,
    market: str,
    account: str = Account.PARTICIPANT,
    at: datetime | None = None,
) -> dict[int, list[Movement]]:
    """Return what moved on each of these participants' accounts, or with None on everybody's, in one query."""
    rows = postings(market=market, account=account, at=at)
    if participant_ids is not None:
        rows = rows.filter(participant__in=participant_ids)
    found: dict[int, list[Movement]] = defaultdict(list)
    for participant_id, *movement in rows.order_by("entry__effective_at", "entry").values_list(
        "participant", "entry", "entry__effective_at", "amount", "entry__kind", "entry__reference"
    ):
        found[participant_id].append(Movement._make(movement))
    return found


def debts_of(participant: Participant, *, market: str) -> Debts:
    return Debts(movements([participant.pk], market=market)[participant.pk])


def unpaid_of(documents: Collection[Document], *, at: datetime | None = None) -> dict[Document, Decimal]:
    """Return what is unpaid of each bill or memo, in one query a market."""
    found: dict[Document, Decimal] = {}
    for market in {document.market for document in documents}:
        in_market = [document for document in documents if document.market == market]
        moved = movements({document.participant_id for document in in_market}, market=market, at=at)
        debts = {pk: Debts(moved[pk]) for pk in {document.participant_id for document in in_market}}
        found |= {document: debts[document.participant_id].unpaid(document.entry_id) for document in in_market}
    return found

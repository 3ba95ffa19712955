"""Debts as the ledger has them. Nothing is stored: a payment that is recorded late counts from its value time."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from accounts.models import Participant
from core.areas import Market
from core.dated import DEFINITIONS
from core.models import Setting
from ledger.models import Account
from ledger.selectors import postings
from settlement.debts.interest import Rate, default_pct
from settlement.debts.rules import Debts, Movement
from settlement.models import Document

PENALTY_RATE = "eodps_penalty_pct"
LENDING_RATE = "bsp_lending_pct"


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
        "participant",
        "entry",
        "entry__effective_at",
        "amount",
        "entry__kind",
        "entry__reference",
        "entry__document__due_at",
    ):
        found[participant_id].append(Movement._make(movement))
    return found


def rate_setting(market: str) -> str:
    """Name the setting from which a market's interest on overdue amounts follows."""
    return PENALTY_RATE if market == Market.EODPS else LENDING_RATE


def interest_rates(market: str) -> list[Rate]:
    """Return the rates that a market's overdue amounts bear, in the order in which they were recorded."""
    name = rate_setting(market)
    rates = []
    for row in Setting.objects.filter(name=name).order_by("id"):
        pct = DEFINITIONS[name].parse(row.value)
        rates.append(Rate(row.from_date, row.recorded_at, default_pct(pct) if name == LENDING_RATE else pct))
    return rates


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

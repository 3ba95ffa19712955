"""Posting to the books."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.dispatch import Signal

from accounts.models import Participant
from core import agenda
from core.batches import insert_all
from core.bulk import copy_rows
from core.hours import Period, local_date
from core.locks import lock
from core.money import round_money
from core.numbering import next_numbers
from ledger.models import Account, Entry, Posting

# Sent with `entry` and `legs` inside the entry's transaction, for what must take effect at the instant money arrives.
posted = Signal()
# Sent first, once for all that is posted together: `entries` pairs each entry with its legs.
posted_together = Signal()


@dataclass(frozen=True)
class Leg:
    """A credit if positive, a debit if negative."""

    account: Account
    amount: Decimal
    participant: Participant | None = None


@dataclass(frozen=True, kw_only=True)
class EntryDraft:
    """An entry counts from `effective_at`, and belongs to that day's period unless another is given."""

    key: str
    market: str
    kind: str
    reference: str
    description: str
    legs: Sequence[Leg]
    effective_at: datetime | None = None
    period: Period | None = None

    def __post_init__(self) -> None:
        if any(leg.amount != round_money(leg.amount) for leg in self.legs):
            raise ValueError(f"{self.description}: the ledger takes whole centavos only.")


def lock_accounts(market: str) -> None:
    """Take this before acting on a balance. Every posting takes it, so the balance stays true until the commit."""
    lock(f"ledger:{market}")


def post(
    *,
    key: str,
    market: str,
    kind: str,
    reference: str,
    description: str,
    legs: Iterable[Leg],
    now: datetime,
    effective_at: datetime | None = None,
    period: Period | None = None,
) -> Entry:
    """Make one entry."""
    draft = EntryDraft(
        key=key,
        market=market,
        kind=kind,
        reference=reference,
        description=description,
        legs=list(legs),
        effective_at=effective_at,
        period=period,
    )
    return post_many([draft], now=now)[0]


@transaction.atomic(savepoint=False)
def post_many(drafts: Sequence[EntryDraft], *, now: datetime) -> list[Entry]:
    """Make entries, numbered in the order given. All are in the books before a receiver hears of the first."""
    if not drafts:
        return []
    for market in sorted({draft.market for draft in drafts}):
        lock_accounts(market)
    numbers = next_numbers([f"{draft.market}-JE" for draft in drafts], now=now)
    entries = insert_all(
        Entry(
            key=draft.key,
            number=number,
            market=draft.market,
            kind=draft.kind,
            reference=draft.reference,
            description=draft.description[:300],
            period=str(draft.period or Period.of(local_date(draft.effective_at or now))),
            effective_at=draft.effective_at or now,
            posted_at=now,
        )
        for draft, number in zip(drafts, numbers, strict=True)
    )
    # A participant's leg stays even at zero, so that its statement shows the entry.
    made = [
        (entry, [leg for leg in draft.legs if leg.amount or leg.participant])
        for entry, draft in zip(entries, drafts, strict=True)
    ]
    copy_rows(
        Posting,
        ("entry_id", "account", "participant_id", "amount"),
        (
            (entry.pk, leg.account, leg.participant and leg.participant.pk, leg.amount)
            for entry, legs in made
            for leg in legs
        ),
    )
    posted_together.send(Entry, entries=made)
    for entry, legs in made:
        posted.send(Entry, entry=entry, legs=legs)
    agenda.wake()
    return entries


def reverse_entry(entry: Entry, *, reason: str, now: datetime) -> Entry:
    """Take back an entry that should never have been made, from its own value time."""
    return post(
        key=f"reversal:{entry.key}",
        market=entry.market,
        kind="reversal",
        reference=entry.reference,
        description=f"Reversed, {reason}: {entry.description}",
        legs=[Leg(Account(each.account), -each.amount, each.participant) for each in entry.postings.order_by("id")],
        effective_at=entry.effective_at,
        now=now,
    )

"""Posting to the books."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.dispatch import Signal

from accounts.models import Participant
from core import agenda
from core.hours import Period, local_date
from core.locks import lock
from core.money import round_money
from core.numbering import next_number
from ledger.models import Account, Entry, Posting

# Sent with `entry` and `legs` inside the entry's transaction, for what must take effect at the instant money arrives.
posted = Signal()


@dataclass(frozen=True)
class Leg:
    """A credit if positive, a debit if negative."""

    account: Account
    amount: Decimal
    participant: Participant | None = None


def lock_accounts(market: str) -> None:
    """Take this before acting on a balance. Every posting takes it, so the balance stays true until the commit."""
    lock(f"ledger:{market}")


@transaction.atomic(savepoint=False)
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
    """Make one entry. It counts from `effective_at`, and belongs to that day's period unless another is given."""
    # A participant's leg stays even at zero, so that its statement shows the entry.
    legs = [leg for leg in legs if leg.amount or leg.participant]
    if any(leg.amount != round_money(leg.amount) for leg in legs):
        raise ValueError(f"{description}: the ledger takes whole centavos only.")
    lock_accounts(market)
    effective_at = effective_at or now
    entry = Entry.objects.create(
        key=key,
        number=next_number(f"{market}-JE", now=now),
        market=market,
        kind=kind,
        reference=reference,
        description=description[:300],
        period=str(period or Period.of(local_date(effective_at))),
        effective_at=effective_at,
        posted_at=now,
    )
    Posting.objects.bulk_create(
        Posting(entry=entry, account=leg.account, participant=leg.participant, amount=leg.amount) for leg in legs
    )
    posted.send(Entry, entry=entry, legs=legs)
    agenda.wake()
    return entry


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

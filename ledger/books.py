"""The trial balance and the journal, in an accountant's terms: debits and credits, both positive."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from core.hours import at, end_of_day, local_date
from ledger.models import PERSONAL_ACCOUNTS, Account, Entry, Posting

NOTHING = Decimal("0.00")
JOURNAL_HEADINGS = (
    "entry", "line", "value_date", "value_time", "posted_at", "market", "period", "kind", "reference", "description",
    "account", "account_name", "participant", "participant_name", "debit", "credit",
)  # fmt: skip


class Balance(NamedTuple):
    account: Account
    debit: Decimal
    credit: Decimal


def trial_balance(*, market: str, as_of_date: date) -> list[Balance]:
    """Return each account's balance at the end of a day. One participant's credit is not set against another's debt."""
    rows = Posting.objects.filter(entry__market=market, entry__effective_at__lte=end_of_day(as_of_date))
    sums: dict[str, list[Decimal]] = defaultdict(list)
    for account, _, total in rows.values_list("account", "participant").annotate(total=Sum("amount")):
        sums[account].append(total)
    in_order = sorted(Account, key=lambda account: (account != Account.CASH, account not in PERSONAL_ACCOUNTS))
    return [
        Balance(
            account,
            debit=sum((-total for total in sums[account] if total < 0), NOTHING),
            credit=sum((total for total in sums[account] if total > 0), NOTHING),
        )
        for account in in_order
        if account in sums
    ]


def journal(*, market: str, first_date: date, last_date: date, by_posting_date: bool = False) -> QuerySet[Entry]:
    """Return the entries of some days, in the order of their numbers.

    An entry can be given a value date that has passed, so only a range of posting dates is final once it has ended.
    """
    span = (at(first_date), end_of_day(last_date))
    entries = Entry.objects.filter(market=market).order_by("id")
    return entries.filter(posted_at__range=span) if by_posting_date else entries.filter(effective_at__range=span)


def journal_rows(entries: QuerySet[Entry]) -> Iterator[tuple[object, ...]]:
    """Yield a row under JOURNAL_HEADINGS for each posting."""
    postings = Posting.objects.filter(entry__in=entries).select_related("entry", "participant").order_by("entry", "id")
    last_entry_id, line = None, 0
    for posting in postings.iterator():
        entry, party = posting.entry, posting.participant
        line = line + 1 if entry.pk == last_entry_id else 1
        last_entry_id = entry.pk
        yield (
            entry.number,
            line,
            local_date(entry.effective_at),
            entry.effective_at.replace(microsecond=0),
            entry.posted_at.replace(microsecond=0),
            entry.market,
            entry.period,
            entry.kind,
            entry.reference,
            entry.description,
            posting.account,
            posting.get_account_display(),
            party.code if party else None,
            party.name if party else None,
            posting.debit,
            posting.credit,
        )

"""Issuing documents: their numbers, lines and ledger entries, all in one transaction."""

import uuid
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from accounts.notices import letterhead
from core.bulk import copy_records
from core.fields import as_json, json_text
from core.hours import format_day
from core.models import Operator
from core.numbering import next_numbers
from core.prepared import among
from ledger.models import Account
from ledger.services import EntryDraft, Leg, lock_accounts, post_many
from settlement.drafts import IN_TOTAL, Draft, LineDraft, total_of
from settlement.models import Document, Line

SERIES = {
    Document.Kind.DAILY: "DB",
    Document.Kind.TERM: "TB",
    Document.Kind.CHARGE: "OC",
    Document.Kind.MEMO: "ME",
    Document.Kind.STATEMENT: "SA",
    Document.Kind.PRELIMINARY: "PS",
    Document.Kind.FINAL: "FS",
    Document.Kind.EMBEDDED: "EC",
}
UNPOSTED_KINDS = (Document.Kind.STATEMENT, Document.Kind.EMBEDDED, Document.Kind.PRELIMINARY)


def issue(draft: Draft, *, now: datetime) -> Document:
    """Issue a draft, or return the document that was issued for its key before."""
    return issue_many([draft], now=now)[0]


@transaction.atomic
def issue_many(drafts: Sequence[Draft], *, now: datetime) -> list[Document]:
    """Return each draft's document, issuing those whose key is new, in order and in a fixed number of queries.

    A bill, a memo or a final statement is posted to the ledger. The other kinds only report.
    """
    for market in sorted({draft.market for draft in drafts}):
        lock_accounts(market)
    issued = Document.objects.filter(among("key", [draft.key for draft in drafts], of="text")).defer("hourly")
    known = set(issued.values_list("key", flat=True))
    new: dict[str, Draft] = {}
    for draft in drafts:
        if draft.key not in known:
            new.setdefault(draft.key, draft)
    if new:
        _store_documents(list(new.values()), now=now)
    documents = {each.key: each for each in issued}
    copy_records(Line, (_line(line, documents[key]) for key, draft in new.items() for line in draft.lines))
    for key, draft in new.items():
        documents[key].participant = draft.participant  # spares each caller a query
    return [documents[draft.key] for draft in drafts]


def _store_documents(drafts: list[Draft], *, now: datetime) -> None:
    numbers = next_numbers([f"{draft.market}-{SERIES[draft.kind]}" for draft in drafts], now=now)
    numbered = list(zip(drafts, numbers, strict=True))
    to_post = [_entry(draft, number) for draft, number in numbered if draft.kind not in UNPOSTED_KINDS]
    entry_ids = {entry.key: entry.pk for entry in post_many(to_post, now=now)}
    operator = Operator.current()
    how_to_pay = {"payment_instructions": operator.payment_instructions}
    copy_records(
        Document,
        (
            {
                "token": uuid.uuid4(),
                "key": draft.key,
                "market": draft.market,
                "kind": draft.kind,
                "number": number,
                "title": draft.title or draft.kind.label,
                "participant_id": draft.participant.pk,
                "letterhead": json_text(letterhead(draft.participant, operator) | how_to_pay),
                "period": str(draft.period),
                "first_date": draft.first_date,
                "last_date": draft.last_date,
                "issued_at": now,
                "due_at": draft.due_at,
                "total": total_of(draft.lines),
                "opening_balance": draft.opening_balance,
                "kwh": draft.kwh,
                "is_interim": draft.is_interim,
                "remarks": json_text(list(draft.remarks)),
                "basis": json_text(as_json(draft.basis)),
                "hourly": json_text(draft.hourly.stored()),
                "corrects_id": draft.corrects and draft.corrects.pk,
                "entry_id": entry_ids.get(draft.key),
            }
            for draft, number in numbered
        ),
    )


def _line(line: LineDraft, document: Document) -> dict[str, Any]:
    return {
        "document_id": document.pk,
        "section": line.section,
        "code": line.code,
        "description": line.description[:300],
        "clause": line.clause,
        "formula": line.formula,
        "date": line.day,
        "reference": line.reference,
        "kwh": line.kwh,
        "amount": line.amount,
        "workings": json_text(line.workings.stored()),
        "entry_id": line.entry_id,
    }


def _entry(draft: Draft, number: str) -> EntryDraft:
    by_account: dict[Account, Decimal] = defaultdict(Decimal)
    for line in draft.lines:
        if line.section in IN_TOTAL:
            by_account[line.account] -= line.amount
    if draft.corrects:
        about = f"on {draft.corrects.number}"
    else:
        about = f"for {format_day(draft.first_date) if draft.first_date == draft.last_date else draft.period.label}"
    total = total_of(draft.lines)
    # What a market owes a participant is paid out only as it is collected, so it cannot settle that one's own debts.
    is_owed = draft.kind == Document.Kind.FINAL and total > 0
    return EntryDraft(
        key=draft.key,
        market=draft.market,
        kind=draft.kind,
        reference=number,
        description=f"{draft.title or draft.kind.label} {about}",
        legs=[
            Leg(Account.PAYABLE if is_owed else Account.PARTICIPANT, total, draft.participant),
            *(Leg(account, amount) for account, amount in by_account.items()),
        ],
        period=draft.period,
    )

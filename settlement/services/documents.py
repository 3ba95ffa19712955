"""Issuing a document: its number, its lines and its ledger entry, all in one transaction."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from accounts.notices import letterhead
from core.fields import as_json
from core.hours import format_day
from core.models import Operator
from core.numbering import next_number
from ledger.models import Account, Entry
from ledger.services import Leg, lock_accounts, post
from settlement.drafts import IN_TOTAL, Draft, total_of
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


@transaction.atomic
def issue(draft: Draft, *, now: datetime) -> Document:
    """Issue a draft, or return the document that was issued for its key before.

    A bill, a memo or a final statement is posted to the ledger. The other kinds only report.
    """
    lock_accounts(draft.market)
    if earlier := Document.objects.filter(key=draft.key).first():
        return earlier
    number = next_number(f"{draft.market}-{SERIES[draft.kind]}", now=now)
    title = draft.title or draft.kind.label
    operator = Operator.current()
    document = Document.objects.create(
        key=draft.key,
        market=draft.market,
        kind=draft.kind,
        number=number,
        title=title,
        participant=draft.participant,
        letterhead=letterhead(draft.participant, operator) | {"payment_instructions": operator.payment_instructions},
        period=str(draft.period),
        first_date=draft.first_date,
        last_date=draft.last_date,
        issued_at=now,
        due_at=draft.due_at,
        total=total_of(draft.lines),
        opening_balance=draft.opening_balance,
        kwh=draft.kwh,
        is_interim=draft.is_interim,
        remarks=list(draft.remarks),
        basis=as_json(draft.basis),
        hourly=draft.hourly.stored(),
        corrects=draft.corrects,
        entry=None if draft.kind in UNPOSTED_KINDS else _post(draft, number=number, title=title, now=now),
    )
    Line.objects.bulk_create(
        Line(
            document=document,
            section=line.section,
            code=line.code,
            description=line.description[:300],
            clause=line.clause,
            formula=line.formula,
            date=line.day,
            reference=line.reference,
            kwh=line.kwh,
            amount=line.amount,
            workings=line.workings.stored(),
            entry_id=line.entry_id,
        )
        for line in draft.lines
    )
    return document


def _post(draft: Draft, *, number: str, title: str, now: datetime) -> Entry:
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
    return post(
        key=draft.key,
        market=draft.market,
        kind=draft.kind,
        reference=number,
        description=f"{title} {about}",
        legs=[
            Leg(Account.PAYABLE if is_owed else Account.PARTICIPANT, total, draft.participant),
            *(Leg(account, amount) for account, amount in by_account.items()),
        ],
        period=draft.period,
        now=now,
    )

"""The books, and the documents and receipts that they must agree with."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from django.db.models import Count, Exists, OuterRef, Sum

from core.areas import Market
from core.money import ZERO, format_peso
from ledger.models import Account, Entry, Posting
from operations.audit.check import Check, Finding
from settlement.drafts import IN_TOTAL
from settlement.models import Document, Line
from settlement.models.documents import SETTLEMENT_KINDS
from settlement.payments.models import Payment
from settlement.payments.models.payments import ACCOUNT_FOR
from settlement.runs.models import Run
from settlement.services.documents import UNPOSTED_KINDS

POSTED_KINDS = [kind for kind in Document.Kind if kind not in UNPOSTED_KINDS]
Posted = dict[tuple[int | None, int | None, str], Decimal]  # by entry, participant and account


def _entries(keys: Sequence[int]) -> Iterator[Finding]:
    entries = Entry.objects.filter(pk__in=keys).order_by("pk")
    sums = entries.annotate(total=Sum("postings__amount"), legs=Count("postings"))
    for pk, number, total, legs in sums.values_list("pk", "number", "total", "legs"):
        if not legs:
            yield Finding(f"Ledger entry {number}", "It has no postings.", pk)
        elif total:
            yield Finding(f"Ledger entry {number}", f"It is out of balance by {format_peso(abs(total))}.", pk)
    billed = Document.objects.filter(entry=OuterRef("pk"))
    for entry in entries.filter(~Exists(billed), kind__in=POSTED_KINDS):
        yield Finding(f"Ledger entry {entry.number}", f"It posts {entry.reference}, which is not on record.", entry.pk)


def _posted(entry_ids: Iterable[int | None]) -> Posted:
    postings = Posting.objects.filter(entry__in=set(entry_ids) - {None})
    sums = postings.values_list("entry", "participant", "account").annotate(total=Sum("amount"))
    return defaultdict(Decimal, {(entry, party, account): total for entry, party, account, total in sums})


def _documents(keys: Sequence[int]) -> Iterator[Finding]:
    rows = Document.objects.filter(pk__in=keys).select_related("entry").defer("hourly", "basis", "letterhead")
    documents = list(rows.order_by("pk"))
    lines = Line.objects.filter(document__in=keys, section__in=IN_TOTAL)
    totals = dict(lines.order_by().values_list("document").annotate(Sum("amount")))
    reported = defaultdict(list)
    for line in lines.exclude(entry=None).only("document", "entry", "amount", "reference"):
        reported[line.document_id].append(line)
    posted = _posted([each.entry_id for each in documents] + [e.entry_id for own in reported.values() for e in own])
    of_runs = Document.objects.filter(pk__in=keys, basis__has_key="run").values_list("pk", "basis__run")
    run_of = dict(of_runs.filter(kind__in=SETTLEMENT_KINDS))
    issued = set(Run.objects.filter(pk__in=run_of.values(), state=Run.State.ISSUED).values_list("pk", flat=True))
    for document in documents:
        problems = list(_against_its_entry(document, posted))
        if (total := totals.get(document.pk, ZERO)) != document.total:
            problems.append(f"Its total is {format_peso(document.total)}, but its lines come to {format_peso(total)}.")
        if document.pk in run_of and run_of[document.pk] not in issued:
            problems.append("The run that issued it is not on record.")
        if document.kind == Document.Kind.STATEMENT:
            problems += _against_the_account(document, reported[document.pk], posted)
        yield from (Finding(str(document), problem, document.pk) for problem in problems)


def _against_its_entry(document: Document, posted: Posted) -> Iterator[str]:
    if document.kind in UNPOSTED_KINDS:
        return
    if not (entry := document.entry):
        yield "It is not posted to the ledger."
        return
    amount = sum(posted[entry.pk, document.participant_id, each] for each in (Account.PARTICIPANT, Account.PAYABLE))
    if amount != document.total:
        yield f"Its total is {format_peso(document.total)}, but {entry.number} posts {format_peso(Decimal(amount))}."
    if (entry.reference, entry.market, entry.period) != (document.number, document.market, document.period):
        yield f"Its entry {entry.number} is for {entry.reference}, {entry.market} {entry.period}."


def _against_the_account(statement: Document, lines: Iterable[Line], posted: Posted) -> Iterator[str]:
    """A statement of account reports ledger entries, and opens where the one before it closed."""
    for line in lines:
        if (amount := posted[line.entry_id, statement.participant_id, Account.PARTICIPANT]) != line.amount:
            yield f"It shows {format_peso(line.amount)} for {line.reference}, but the ledger has {format_peso(amount)}."
    earlier = Document.objects.filter(
        participant=statement.participant_id, market=Market.EODPS, kind=statement.kind, period__lt=statement.period
    )
    previous = earlier.defer("hourly").order_by("period").last()
    closed = (previous.closing_balance if previous else None) or ZERO
    if closed != (opened := statement.opening_balance or ZERO):
        yield f"It opens at {format_peso(opened)}, but the account had closed at {format_peso(closed)}."


def _payments(keys: Sequence[int]) -> Iterator[Finding]:
    payments = list(Payment.objects.filter(pk__in=keys).defer("letterhead").order_by("pk"))
    posted = _posted(payment.entry_id for payment in payments)
    for payment in payments:
        if (amount := posted[payment.entry_id, payment.participant_id, ACCOUNT_FOR[payment.purpose]]) != payment.amount:
            problem = f"It is for {format_peso(payment.amount)}, but the ledger credits {format_peso(amount)}."
            yield Finding(str(payment), problem, payment.pk)


ENTRIES = Check("ledger", "Ledger entries", _entries, Entry.objects.all, batch=2000)
DOCUMENTS = Check("documents", "Documents against their lines and entries", _documents, Document.objects.all, batch=500)
PAYMENTS = Check("payments", "Payments against their entries", _payments, Payment.objects.all, batch=2000)

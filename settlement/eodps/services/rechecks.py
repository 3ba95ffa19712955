"""Checking an issued bill against inputs that came after it. A difference becomes a memo (IRR 11b, 14c)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from accounts.models import Participant, User
from core import approval, workflow
from core.batches import batches
from core.errors import RefusedError
from core.fields import as_json
from core.hours import Period
from core.models import Approval, HistoryItem
from core.money import ZERO, format_peso, format_quantity
from metering.models import Meter
from settlement.drafts import Draft, Held, LineDraft, Workings, total_of
from settlement.eodps.inputs import BillingInputs
from settlement.eodps.lines import LINES
from settlement.eodps.services.daily import BILLS_AT_ONCE, draft_daily_bill, lock_billing
from settlement.eodps.services.term_bills import draft_term_bill
from settlement.models import Document, Line
from settlement.services.memos import Ground, memo_requests, prepare_memo, waiting_memos

RECHECKED_KINDS = (Document.Kind.DAILY, Document.Kind.TERM)

# Lines of a bill's history, from which its state is read.
RECONCILED = "Reconciled with the official meter: no difference"
UNCORRECTED = "New data could not be applied"
LEFT_AS_BILLED = "Left as billed"
APPLIED = "Recomputed with the new data"


@transaction.atomic
def recheck_dates(
    first_date: date, last_date: date, *, cause: str, now: datetime, participant: Participant | None = None
) -> None:
    """Recheck every bill that covers one of these dates. A correction that is out of time is noted on the bill."""
    lock_billing()
    bills = Document.objects.filter(kind__in=RECHECKED_KINDS, first_date__lte=last_date, last_date__gte=first_date)
    if participant:
        bills = bills.filter(participant=participant)
    in_order = list(bills.select_related("participant__grid").defer("hourly", "letterhead").order_by("id"))
    for bill, inputs in _worth_rechecking(in_order, now=now):
        try:
            recheck(bill, reason=f"Recomputed after {cause}.", by=None, now=now, inputs=inputs)
        except RefusedError as refusal:
            _withdraw(_waiting_memos(bill), now=now)
            last = workflow.history(bill).filter(action__in=(UNCORRECTED, APPLIED)).last()
            if not last or last.note != str(refusal):
                workflow.record(bill, UNCORRECTED, by=None, now=now, note=str(refusal))


def _worth_rechecking(bills: Sequence[Document], *, now: datetime) -> Iterator[tuple[Document, BillingInputs | None]]:
    """Read a day's inputs once, and pass over each daily bill that has no case open and comes out as it was issued."""
    for (kind, day), alike in groupby(bills, key=lambda bill: (bill.kind, bill.first_date)):
        if kind == Document.Kind.TERM:
            yield from ((bill, None) for bill in alike)
            continue
        for batch in batches(alike, BILLS_AT_ONCE):
            inputs = BillingInputs([bill.participant for bill in batch], day, day, as_of=now)
            with_past, lines = _with_a_past(batch), defaultdict(list)
            for line in Line.objects.filter(document__in=batch).only("document", "code", "amount", "kwh"):
                lines[line.document_id].append(line)
            for bill in batch:
                if bill.pk in with_past or not _is_as_issued(bill, lines[bill.pk], inputs, now=now):
                    yield bill, inputs


def _with_a_past(bills: Collection[Document]) -> set[int]:
    """Return the keys of the bills on which a memo was ever prepared, or a correction could not be made."""
    memos = Approval.objects.filter(kind="memo", payload__document__in=[bill.pk for bill in bills])
    return {*memos.values_list("payload__document", flat=True), *_with_history(bills, UNCORRECTED)}


def _with_history(bills: Iterable[Document], action: str) -> set[int]:
    keys = {workflow.subject_key(bill): bill.pk for bill in bills}
    items = HistoryItem.objects.filter(subject__in=keys, action=action)
    return {keys[subject] for subject in items.values_list("subject", flat=True)}


def _is_as_issued(bill: Document, lines: Iterable[Line], inputs: BillingInputs, *, now: datetime) -> bool:
    try:
        fresh = _redraft(bill, inputs, now=now)
    except Held:
        return False
    return (fresh.kwh, fresh.is_interim) == (bill.kwh, bill.is_interim) and not _differences(lines, fresh.lines)


@transaction.atomic
def recheck(
    bill: Document,
    *,
    reason: str,
    by: User | None,
    now: datetime,
    ground: str = "",
    inputs: BillingInputs | None = None,
) -> Approval | None:
    """Work a bill out again on today's inputs, and prepare a memo for whatever differs from all billed so far.

    The funding check and the term contract stay as they were on the day. Memos that officers wrote by hand are left
    out of the comparison, as no input stands behind them. Only an officer can bring back a memo that was turned down.
    """
    lock_billing()
    waiting = _waiting_memos(bill)
    try:
        fresh = _redraft(bill, inputs, now=now)
    except Held as held:
        raise RefusedError(f"The bill cannot be worked out again: {'; '.join(held.reasons)}.") from None
    so_far = [bill, *_recomputed_memos(bill)]
    lines = _differences(Line.objects.filter(document__in=so_far), fresh.lines)
    kwh = (fresh.kwh or ZERO) - sum((each.kwh or ZERO for each in so_far), ZERO)
    basis = {
        "recomputed": True,
        "is_interim": fresh.is_interim,
        "change": as_json([kwh, {line.code: line.amount for line in lines}]),
    }
    if by is None and (same := next((each for each in waiting if each.payload["basis"] == basis), None)):
        return same
    _withdraw(waiting, now=now)
    was_interim = bill.is_interim and not is_reconciled(bill)
    memo = None
    if not lines and not kwh:
        if was_interim and not fresh.is_interim:
            workflow.record(bill, RECONCILED, by=by, now=now)
    elif by or not _was_turned_down(bill, basis):
        reconciles = was_interim and _replaces_interim_readings(so_far[-1], fresh)
        if ground == Ground.RECONCILIATION and not reconciles:
            raise RefusedError("No interim reading of this bill has been replaced, so choose another ground.")
        ground = ground or (Ground.RECONCILIATION if reconciles else Ground.ERROR)
        try:
            memo = prepare_memo(
                bill,
                lines=lines,
                ground=ground,
                reason=reason,
                kwh=kwh,
                hourly=fresh.hourly,
                basis=basis,
                by=by,
                now=now,
            )
        except RefusedError as refusal:
            raise RefusedError(f"{_in_words(total_of(lines), kwh)} {refusal}") from None
    last = workflow.history(bill).filter(action__in=(UNCORRECTED, APPLIED)).last()
    if last and last.action == UNCORRECTED:
        workflow.record(bill, APPLIED, by=by, now=now)
    return memo


def is_reconciled(bill: Document) -> bool:
    """Say whether an interim bill has been set against the official meter for all of its hours."""
    return bill.pk in reconciled_among([bill])


def reconciled_among(bills: Collection[Document]) -> set[int]:
    memos = Document.objects.filter(corrects__in=bills, basis__recomputed=True, basis__is_interim=False)
    return {*memos.values_list("corrects", flat=True), *_with_history(bills, RECONCILED)}


def _waiting_memos(bill: Document) -> list[Approval]:
    """Whoever approves a waiting memo holds its row, so with these locked, what was billed so far cannot change."""
    return list(waiting_memos(bill).filter(payload__basis__recomputed=True).select_for_update())


def _withdraw(memos: Iterable[Approval], *, now: datetime) -> None:
    for memo in memos:
        approval.reject(memo, by=None, now=now, note="A later recomputation took its place.")


def _was_turned_down(bill: Document, basis: dict[str, Any]) -> bool:
    """Say whether the last recomputed memo that an officer decided on was this very one, and was not approved."""
    decided = memo_requests(bill).filter(payload__basis__recomputed=True)
    last = decided.filter(Q(state=Approval.State.APPROVED) | Q(decided_by__isnull=False)).last()
    return last is not None and last.state != Approval.State.APPROVED and last.payload["basis"] == basis


def _replaces_interim_readings(billed: Document, fresh: Draft) -> bool:
    """Say whether a better meter gives another reading for an interim hour. Only that has no time limit (IRR 11b)."""
    return any(
        old["meter"] not in (Meter.OFFICIAL, new["meter"]) and old["reading_kwh"] != new["reading_kwh"]
        for old, new in zip(Workings.restored(billed.hourly).records(), fresh.hourly.records(), strict=True)
    )


def _in_words(total: Decimal, kwh: Decimal) -> str:
    if not total:
        return f"The energy billed would change by {format_quantity(kwh)} kWh."
    return f"The customer would be {'charged' if total < 0 else 'credited'} {format_peso(abs(total))}."


def _recomputed_memos(bill: Document) -> QuerySet[Document]:
    return bill.memos.filter(basis__recomputed=True).defer("hourly").order_by("id")


def _redraft(bill: Document, inputs: BillingInputs | None, *, now: datetime) -> Draft:
    customer, day = bill.participant, bill.first_date
    if bill.kind == Document.Kind.TERM:
        terms = {name: Decimal(value) for name, value in bill.basis.items()}
        return draft_term_bill(customer, Period.parse(bill.period), now=now, **terms)
    inputs = inputs or BillingInputs([customer], day, day, as_of=now)
    return draft_daily_bill(inputs.day(customer, day), **bill.basis)


def _differences(billed_lines: Iterable[Line], fresh_lines: Iterable[LineDraft]) -> list[LineDraft]:
    amounts: dict[str, Decimal] = defaultdict(Decimal)
    kwhs: dict[str, Decimal] = defaultdict(Decimal)
    for line in billed_lines:
        amounts[line.code] += line.amount
        kwhs[line.code] += line.kwh or ZERO
    fresh = {line.code: line for line in fresh_lines}
    differences = []
    for code, wording in LINES.items():
        line_now = fresh.get(code) or LineDraft(code=code, amount=ZERO, **wording._asdict())
        if difference := line_now.amount - amounts[code]:
            now_and_before = f"{format_peso(line_now.amount)} as recomputed, less {format_peso(amounts[code])} billed"
            formula = f"{now_and_before} so far. {wording.formula}"
            differences.append(
                replace(line_now, amount=difference, kwh=(line_now.kwh or ZERO) - kwhs[code], formula=formula)
            )
    return differences

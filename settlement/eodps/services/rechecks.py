"""Checking an issued bill against inputs that came after it. A difference becomes a memo (IRR 11b, 14c)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import User
from core import approval, workflow
from core.errors import RefusedError
from core.fields import as_json
from core.hours import Period
from core.models import Approval
from core.money import ZERO, format_peso
from settlement.drafts import Draft, Held, LineDraft
from settlement.eodps.inputs import BillingInputs
from settlement.eodps.lines import LINES
from settlement.eodps.services.daily import draft_daily_bill, lock_billing
from settlement.eodps.services.term_bills import draft_term_bill
from settlement.models import Document, Line
from settlement.services.memos import Ground, prepare_memo, waiting_memos

RECHECKED_KINDS = (Document.Kind.DAILY, Document.Kind.TERM)
RECONCILED = "Reconciled with the official meter: no difference"


@transaction.atomic
def recheck_dates(first_date: date, last_date: date, *, cause: str, now: datetime) -> None:
    """Recheck every bill that covers one of these dates. A correction that is out of time is noted on the bill."""
    lock_billing()
    bills = Document.objects.filter(kind__in=RECHECKED_KINDS, first_date__lte=last_date, last_date__gte=first_date)
    for bill in bills.select_related("participant__grid").defer("hourly").order_by("id"):
        try:
            recheck(bill, reason=f"Recomputed after {cause}.", by=None, now=now)
        except RefusedError as refusal:
            workflow.record(bill, f"Not corrected after {cause}", by=None, now=now, note=str(refusal))


@transaction.atomic
def recheck(bill: Document, *, reason: str, by: User | None, now: datetime, ground: str = "") -> Approval | None:
    """Work a bill out again on today's inputs, and prepare a memo for whatever differs from all billed so far.

    The funding check and the term contract stay as they were on the day. Memos that officers wrote by hand are left
    out of the comparison, as no input stands behind them.
    """
    lock_billing()
    # Whoever approves a waiting memo holds its row, so what was billed so far cannot change under this comparison.
    waiting = list(waiting_memos(bill).filter(payload__basis__recomputed=True).select_for_update())
    try:
        fresh = _redraft(bill, now=now)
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
    for earlier in waiting:
        if by is None and earlier.payload["basis"] == basis:
            return earlier
        approval.reject(earlier, by=None, now=now, note="A later recomputation took its place.")
    was_interim = bill.is_interim and not is_reconciled(bill)
    if not lines and not kwh:
        if was_interim and not fresh.is_interim:
            workflow.record(bill, RECONCILED, by=by, now=now)
        return None
    return prepare_memo(
        bill,
        lines=lines,
        ground=ground or (Ground.RECONCILIATION if was_interim else Ground.ERROR),
        reason=reason,
        kwh=kwh,
        hourly=fresh.hourly,
        basis=basis,
        by=by,
        now=now,
    )


def is_reconciled(bill: Document) -> bool:
    """Say whether an interim bill has been set against the official meter for all of its hours."""
    return (
        _recomputed_memos(bill).filter(basis__is_interim=False).exists()
        or workflow.history(bill).filter(action=RECONCILED).exists()
    )


def _recomputed_memos(bill: Document) -> QuerySet[Document]:
    return bill.memos.filter(basis__recomputed=True).defer("hourly").order_by("id")


def _redraft(bill: Document, *, now: datetime) -> Draft:
    customer, day = bill.participant, bill.first_date
    if bill.kind == Document.Kind.TERM:
        terms = {name: Decimal(value) for name, value in bill.basis.items()}
        return draft_term_bill(customer, Period.parse(bill.period), now=now, **terms)
    return draft_daily_bill(BillingInputs([customer], day, day, as_of=now).day(customer, day), **bill.basis)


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

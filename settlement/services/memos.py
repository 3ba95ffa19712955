"""Credit and debit memos (IRR 14c): the only way in which something issued is corrected. Each takes two officers."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import models, transaction
from django.db.models import QuerySet
from django.dispatch import Signal
from django.urls import reverse

from accounts.models import User
from accounts.notices import notify
from core import approval, workflow
from core.areas import Area
from core.errors import RefusedError
from core.hours import Period, format_day, local_date
from core.models import Approval
from core.money import format_peso
from ledger.models import Account
from settlement.drafts import Draft, LineDraft, Workings, total_of
from settlement.models import Document, Line
from settlement.selectors import question_deadline
from settlement.services.documents import issue

# Both are sent with `approval` and `now`, the first also with `memo`, so that the case behind a memo can follow it.
memo_issued = Signal()
memo_dropped = Signal()


class Ground(models.TextChoices):
    ERROR = "error", "A wrong reading, arithmetic mistake or omission (IRR 14c)"
    METER_FAULT = "meter_fault", "A malfunction of the meter or its instrument transformers (IRR 14c)"
    RECONCILIATION = "reconciliation", "An interim bill reconciled with the official meter (IRR 11b)"
    DISPUTE = "dispute", "The decision on a dispute (IRR 14b)"


def check_time_limit(document: Document, ground: str, *, now: datetime) -> None:
    """An error must be corrected within 60 days. The other grounds have no limit."""
    deadline = question_deadline(document)
    if ground == Ground.ERROR and deadline and now > deadline:
        raise RefusedError(
            f"The 60 days for correcting {document.number} ended on {format_day(local_date(deadline))}. "
            "After that only a meter fault can be corrected (IRR 14c)."
        )


@transaction.atomic
def prepare_memo(
    document: Document,
    *,
    lines: Sequence[LineDraft],
    ground: str,
    reason: str,
    by: User | None,
    now: datetime,
    kwh: Decimal | None = None,
    hourly: Workings | None = None,
    basis: dict[str, Any] | None = None,
) -> Approval:
    """Send a memo on a document to a second officer. `kwh` is the change in the energy billed."""
    check_time_limit(document, ground, now=now)
    if not any(line.amount for line in lines) and not kwh:
        raise RefusedError("A memo needs an amount other than zero.")
    total = total_of(lines)
    request = approval.request_approval(
        kind="memo",
        area=Area.BILLING,
        title=f"{_title(total)} of {format_peso(abs(total))} for {document.participant.name}",
        facts=[
            ("Corrects", str(document)),
            ("Ground", Ground(ground).label),
            ("Reason", reason),
            *((line.description, _in_words(line.amount)) for line in lines),
        ],
        link=reverse("admin:document", args=[document.pk]),
        payload={
            "document": document.pk,
            "ground": ground,
            "reason": reason,
            "lines": [asdict(line) | {"workings": line.workings.stored(), "day": None} for line in lines],
            "kwh": kwh,
            "hourly": hourly.stored() if hourly else {},
            "basis": basis or {},
        },
        by=by,
        now=now,
    )
    workflow.record(document, f"{request.title} prepared", by=by, now=now, note=reason)
    return request


def memo_requests(document: Document) -> QuerySet[Approval]:
    """Return every memo that was ever prepared on a document, oldest first."""
    return Approval.objects.filter(kind="memo", payload__document=document.pk).order_by("id")


def waiting_memos(document: Document) -> QuerySet[Approval]:
    return memo_requests(document).filter(state=Approval.State.WAITING)


def issue_approved(approved: Approval, now: datetime) -> None:
    """The memo belongs to the period in which it is issued, so it shows on the next statement."""
    payload = approved.payload
    document = Document.objects.get(pk=payload["document"])
    check_time_limit(document, payload["ground"], now=now)
    lines = [_restored(line) for line in payload["lines"]]
    draft = Draft(
        key=f"memo:{approved.pk}",
        market=document.market,
        kind=Document.Kind.MEMO,
        title=_title(total_of(lines)),
        participant=document.participant,
        period=Period.of(local_date(now)),
        first_date=document.first_date,
        last_date=document.last_date,
        lines=lines,
        kwh=_decimal(payload["kwh"]),
        remarks=[f"Ground: {Ground(payload['ground']).label}.", payload["reason"]],
        basis=payload["basis"],
        hourly=Workings.restored(payload["hourly"]),
        corrects=document,
    )
    memo = issue(draft, now=now)
    workflow.record(document, f"{memo} issued", by=approved.decided_by, now=now)
    notify(
        memo.participant,
        market=memo.market,
        kind="memo",
        subject=str(memo),
        body=f"{document} is corrected by {_in_words(memo.total)}.\n\n{payload['reason']}",
        clause="E-ODPS IRR 14c",
        link=reverse("document", args=[memo.token]),
        amount=memo.total,
        now=now,
    )
    memo_issued.send(Document, approval=approved, memo=memo, now=now)


def drop_rejected(rejected: Approval, now: datetime) -> None:
    document = Document.objects.get(pk=rejected.payload["document"])
    workflow.record(document, f"{rejected.title} {rejected.state}", by=rejected.decided_by, now=now, note=rejected.note)
    memo_dropped.send(Document, approval=rejected, now=now)


def _title(total: Decimal) -> str:
    return "Debit memo" if total < 0 else "Credit memo"


def _in_words(amount: Decimal) -> str:
    return f"{format_peso(abs(amount))} {'charged' if amount < 0 else 'credited'}"


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def _restored(line: dict[str, Any]) -> LineDraft:
    typed: dict[str, Any] = {
        "amount": Decimal(line["amount"]),
        "kwh": _decimal(line["kwh"]),
        "workings": Workings.restored(line["workings"]),
        "account": Account(line["account"]),
        "section": Line.Section(line["section"]),
    }
    return LineDraft(**(line | typed))

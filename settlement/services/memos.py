"""Credit and debit memos (IRR 14c): the only way in which something issued is corrected. Each takes two officers."""

from collections.abc import Sequence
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
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import Period, format_day, local_date
from core.locks import lock
from core.models import Approval
from core.money import format_peso, format_quantity, plain
from ledger.models import PERSONAL_ACCOUNTS, Account
from settlement.drafts import Draft, LineDraft, Workings, total_of
from settlement.models import Document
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


CLAUSES: dict[str, str] = {Ground.RECONCILIATION: "E-ODPS IRR 11b", Ground.DISPUTE: "E-ODPS IRR 14b"}
BY_ADJUSTMENT = "This statement takes no memo. Import the corrected data, and an adjustment follows (BSM 4.2.3)."
HAND_GROUNDS = (Ground.ERROR, Ground.METER_FAULT)
# A memo moves no cash and no deposit.
MEMO_ACCOUNTS = [each for each in Account if each not in (*PERSONAL_ACCOUNTS, Account.CASH, Account.SUSPENSE)]


class Direction(models.TextChoices):
    CREDIT = "credit", "Credit memo, in the participant's favour"
    DEBIT = "debit", "Debit memo, charged to the participant"


def clause_of(ground: str) -> str:
    return CLAUSES.get(ground, "E-ODPS IRR 14c")


def time_limit(document: Document, ground: str) -> datetime | None:
    """An error must be corrected within 60 days. The other grounds have no limit."""
    return question_deadline(document) if ground == Ground.ERROR else None


def check_time_limit(document: Document, ground: str, *, now: datetime) -> None:
    if (deadline := time_limit(document, ground)) and now > deadline:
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
    link: str = "",
) -> Approval:
    """Send a memo on a document to a second officer. `kwh` is the change in the energy billed."""
    if document.is_settlement:
        raise RefusedError(BY_ADJUSTMENT)
    check_time_limit(document, ground, now=now)
    if not any(line.amount for line in lines) and not kwh:
        raise RefusedError("A memo needs an amount other than zero.")
    total, deadline = total_of(lines), time_limit(document, ground)
    request = approval.request_approval(
        kind="memo",
        area=Area.BILLING,
        title=f"{_title(total)} of {format_peso(abs(total))} for {document.participant.name}",
        facts=[
            ("Corrects", str(document)),
            ("Ground", Ground(ground).label),
            ("Reason", reason),
            *((line.description, _in_words(line.amount)) for line in lines),
            *_size_warning(total, document),
            *([("Change in energy billed", f"{format_quantity(kwh)} kWh")] if kwh else []),
            *([("Approve by", format_day(local_date(deadline)))] if deadline else []),
            # A recomputation cannot know what an officer's memo was for, so the approver must see them all.
            *(
                ("Already corrected by", f"{memo}: {_in_words(memo.total)}. Check that this is not the same error.")
                for memo in document.memos.defer("hourly").order_by("id")
            ),
        ],
        link=link or reverse("admin:document", args=[document.pk]),
        payload={
            "document": document.pk,
            "ground": ground,
            "reason": reason,
            "lines": [line.stored() for line in lines],
            "kwh": kwh,
            "hourly": hourly.stored() if hourly else {},
            "basis": basis or {},
        },
        by=by,
        now=now,
    )
    workflow.record(document, f"{request.title} prepared", by=by, now=now, note=reason)
    return request


def correction(
    *, direction: str, amount: Decimal, description: str, clause: str, account: str, kwh: Decimal | None = None
) -> LineDraft:
    """Return the line of a memo whose amount an officer decided. A credit takes kWh off the bill; a debit adds them."""
    if amount <= 0 or (kwh or 0) < 0:
        raise RefusedError("Enter the amount and the energy above zero: credit or debit gives them their direction.")
    if account not in MEMO_ACCOUNTS:
        raise RefusedError("A memo cannot be booked to that account.")
    sign = 1 if Direction(direction) == Direction.CREDIT else -1
    return LineDraft(
        code="correction",
        description=description,
        amount=sign * amount,
        clause=clause,
        formula="Decided by an officer for the reason given on this memo, and approved by a second.",
        kwh=-sign * kwh if kwh else None,
        account=Account(account),
    )


def takes_memos(document: Document) -> bool:
    """A utility's summary of its customers' purchases bills nothing, and a monthly market corrects by adjustment."""
    return document.kind != Document.Kind.EMBEDDED and not document.is_settlement


@transaction.atomic
def write_memo(
    document: Document,
    *,
    ground: str,
    direction: str,
    amount: Decimal,
    description: str,
    reason: str,
    by: User,
    now: datetime,
    account: str = Account.SALES,
    kwh: Decimal | None = None,
) -> Approval:
    """Prepare a memo by hand, for an error that no recomputation would find."""
    require_area(by, Area.BILLING)
    if not takes_memos(document):
        bills_nothing = f"{document.number} bills nothing, so correct the bills that it sums up."
        raise RefusedError(BY_ADJUSTMENT if document.is_settlement else bills_nothing)
    if ground not in HAND_GROUNDS:
        raise RefusedError("A memo written by hand corrects an error or a meter fault (IRR 14c).")
    line = correction(
        direction=direction, amount=amount, description=description, clause=clause_of(ground), account=account, kwh=kwh
    )
    lock(f"memo:{document.pk}")
    if waiting_memos(document).filter(payload__reason=reason, payload__lines__0__amount=plain(line.amount)).exists():
        raise RefusedError("This very memo is already waiting for approval.")
    return prepare_memo(document, lines=[line], ground=ground, reason=reason, kwh=line.kwh, by=by, now=now)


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
    lines = [LineDraft.restored(line) for line in payload["lines"]]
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
        clause=clause_of(payload["ground"]),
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


def _size_warning(total: Decimal, document: Document) -> list[tuple[str, str]]:
    """Compensation may exceed a bill, so this is allowed; but a slip of the finger looks the same."""
    if document.closing_balance is not None or abs(total) <= abs(document.total):
        return []
    return [("Check the amount", f"It is more than the whole of {document}, which is {_in_words(document.total)}.")]


def _in_words(amount: Decimal) -> str:
    return f"{format_peso(abs(amount))} {'charged' if amount < 0 else 'credited'}"


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)

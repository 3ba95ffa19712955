"""The written decision on a dispute, and the memo that carries it out (E-ODPS IRR 14b, 18b, 19)."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.urls import reverse

from accounts.models import User
from core.errors import RefusedError
from core.models import Approval
from core.money import format_peso
from ledger.models import Account
from settlement.disputes.models import Decision, Dispute
from settlement.disputes.selectors import disputed_document
from settlement.disputes.services.cases import DISPUTE, State, step, tell
from settlement.models import Document
from settlement.services.memos import Ground, correction, prepare_memo

Forum = Decision.Forum
CORRECTED_ALREADY = "corrected"


def forum_of(state: str) -> Forum:
    forums: dict[str, Forum] = {State.ESCALATED: Forum.EXECUTIVES, State.IN_COURT: Forum.COURT}
    return forums.get(state, Forum.OPERATOR)


@transaction.atomic
def decide(
    dispute: Dispute,
    *,
    outcome: str,
    reasons: str,
    by: User,
    now: datetime,
    direction: str = "",
    amount: Decimal | None = None,
    kwh: Decimal | None = None,
    account: str = Account.SALES,
) -> Decision:
    """Issue a decision. One with a memo waits for a second officer, so that none promises money that never comes."""
    state = Dispute.objects.select_for_update().get(pk=dispute.pk).state
    step(dispute, "decide", by=by, now=now)
    _check_remedy(dispute, outcome, direction, has_figures=bool(amount or kwh))
    decision = Decision(dispute=dispute, forum=forum_of(state), outcome=outcome, reasons=reasons, state_before=state)
    if direction in ("", CORRECTED_ALREADY):
        _issue(decision, now=now)
        return decision
    if not amount:
        raise RefusedError("Enter the amount of the memo.")
    line = correction(
        direction=direction,
        amount=amount,
        description=f"{dispute}: {dispute.line.description}",
        clause=_clause(decision),
        account=account,
        kwh=kwh,
    )
    decision.approval = prepare_memo(
        disputed_document(dispute.line),
        lines=[line],
        ground=Ground.DISPUTE,
        reason=f"{decision}. {reasons}",
        kwh=line.kwh,
        basis={"dispute": dispute.number},
        link=reverse("admin:dispute", args=[dispute.pk]),
        by=by,
        now=now,
    )
    decision.save()
    return decision


def follow_issued_memo(*, approval: Approval, memo: Document, now: datetime, **signal: Any) -> None:
    if decision := Decision.objects.filter(approval=approval).first():
        decision.memo = memo
        _issue(decision, now=now)


def follow_dropped_memo(*, approval: Approval, now: datetime, **signal: Any) -> None:
    """The dispute goes back to where it stood, to be decided again."""
    if decision := Decision.objects.filter(approval=approval).first():
        DISPUTE.move(decision.dispute, "send_back", by=None, now=now)
        decision.dispute.state = decision.state_before
        decision.dispute.save(update_fields=["state"])


def _check_remedy(dispute: Dispute, outcome: str, direction: str, *, has_figures: bool) -> None:
    has_memo = direction not in ("", CORRECTED_ALREADY)
    if outcome == Decision.Outcome.NOT_MERITORIOUS and direction:
        raise RefusedError("What is not meritorious corrects nothing. Choose no correction, or uphold it.")
    if outcome != Decision.Outcome.NOT_MERITORIOUS and dispute.policy.by_memo and not direction:
        raise RefusedError("Say how the account is put right: by a credit memo, by a debit memo, or already.")
    if has_memo and not dispute.policy.by_memo:
        raise RefusedError(f"A {dispute.policy.noun} is not settled by memo.")
    if has_figures and not has_memo:
        raise RefusedError("An amount or an energy needs a credit or debit memo. Choose one, or clear them.")


def _clause(decision: Decision) -> str:
    policy = decision.dispute.policy
    clauses: dict[str, str] = {Forum.EXECUTIVES: policy.escalation_clause, Forum.COURT: policy.court_clause}
    return clauses.get(decision.forum, policy.clause)


def _issue(decision: Decision, *, now: datetime) -> None:
    dispute, memo, is_final = decision.dispute, decision.memo, decision.forum != Forum.OPERATOR
    DISPUTE.move(dispute, "settle" if is_final else "issue", by=None, now=now, note=f"{decision}.")
    paragraphs = [f"{decision}.", decision.reasons]
    if memo:
        moved = f"{'charges' if memo.total < 0 else 'credits'} {format_peso(abs(memo.total))}"
        paragraphs.append(f"{memo} {moved} to your account, and your next statement will carry it.")
    if decision.outcome != Decision.Outcome.NOT_MERITORIOUS and dispute.policy.if_upheld:
        paragraphs.append(dispute.policy.if_upheld)
    if decision.outcome != Decision.Outcome.UPHELD and dispute.policy.if_not_agreed:
        paragraphs.append(dispute.policy.if_not_agreed)
    if not is_final and dispute.policy.escalation_clause:
        further = dispute.policy.escalation_clause
        paragraphs.append(f"If you do not agree, you may take the matter to the chief executives ({further}).")
    about = decision.get_forum_display().lower()
    decision.notice = tell(dispute, about, "\n\n".join(paragraphs), now=now, clause=_clause(decision))
    decision.save()

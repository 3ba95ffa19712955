"""What the payment workflows share: their checks, and handing a step to a second officer."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from accounts.models import Participant, User
from core import workflow
from core.approval import request_approval
from core.areas import Area, Market
from core.errors import RefusedError
from core.hours import format_moment
from core.money import round_money
from settlement.payments.models import CashOnly, Credit, ManualPayment, Refund
from settlement.payments.selectors.payments import markets_of

AnyCase = ManualPayment | Credit | CashOnly | Refund
COLLECTOR = workflow.officer(Area.COLLECTIONS)


def check_market(participant: Participant, market: str) -> None:
    if market not in markets_of(participant):
        raise RefusedError(f"{participant} has no account in {Market(market).label}. Choose another market.")


def check_amount(amount: Decimal) -> None:
    if amount <= 0 or amount != round_money(amount):
        raise RefusedError("The amount must be above zero, in whole centavos.")


def check_past(moment: datetime, *, now: datetime) -> None:
    if moment > now:
        raise RefusedError(f"{format_moment(moment)} is still in the future.")


def propose(
    case: AnyCase, kind: str, *, title: str, facts: Sequence[tuple[str, str]], by: User, now: datetime, **payload: Any
) -> None:
    """Ask a second officer to approve a step of a locked case. A case has one such step at a time."""
    if case.pending:
        raise RefusedError(f"“{case.pending}” is waiting for a second officer. That must be decided first.")
    case.approval = request_approval(
        kind=kind,
        area=Area.COLLECTIONS,
        title=title,
        facts=[(label, value) for label, value in facts if value],
        link=case.get_absolute_url(),
        payload={"case": case.pk, **payload},
        by=by,
        now=now,
    )
    case.save(update_fields=["approval"])

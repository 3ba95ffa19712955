"""What a period's timetable says of its Payment and Payout steps."""

from datetime import datetime

from core.money import ZERO, format_peso
from prudential.models.payouts import Payout
from prudential.selectors.collected import period_book
from prudential.selectors.collection import collection_of
from settlement.runs.models import Run
from settlement.runs.steps import OUTCOMES, PAYMENT, PAYOUT


def _payment(run: Run, now: datetime) -> tuple[str, str]:
    if not (collection := collection_of(run, now=now)).behind:
        return "Paid" if collection.rows else "Nothing to collect", "good"
    is_late = any(row.owed.is_overdue for row in collection.behind)
    return f"{format_peso(collection.unpaid or collection.interest)} unpaid", "bad" if is_late else "info"


def _payout(run: Run, now: datetime) -> tuple[str, str] | None:
    states = set(run.payouts.values_list("state", flat=True))
    for state in (Payout.State.WAITING, Payout.State.APPROVED):
        if state in states:
            return str(state.label), "warn"
    book = period_book(run)
    if not (owed := sum(book.owed.values(), ZERO)):
        return "Paid" if book.creditors else "Nothing to pay out", "good"
    if book.paid or now > book.first_payout_at:
        return f"{format_peso(owed)} still to pay", "warn"
    return None


OUTCOMES.update({PAYMENT: _payment, PAYOUT: _payout})

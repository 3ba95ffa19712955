"""What a participant owes in each market, with the interest that a payment now would bear (rulings E11 and I8).

The ledger's balance can be less: it is charged the later days' interest only when a payment is applied.
"""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from accounts.models import Participant
from core.areas import Market
from core.money import ZERO
from prudential.models import Call
from prudential.selectors.exposure import exposure_of
from prudential.selectors.standing import standing_of
from settlement.debts.rules import INTEREST, Debts
from settlement.eodps.selectors.term_accounts import TermAccount


class Payment(NamedTuple):
    """`amount` includes any older debt, which a payment settles first."""

    due_at: datetime
    amount: Decimal
    market: Market
    purpose: str


@dataclass(frozen=True)
class Dues:
    """`owed` includes `interest` and `overdue`. `preliminary` is not owed yet, nor is a call for security a debt."""

    market: Market
    owed: Decimal
    interest: Decimal
    overdue: Payment | None
    credit: Decimal
    preliminary: Decimal
    coming: list[Payment]

    @property
    def first(self) -> Payment | None:
        return self.overdue or next(iter(self.coming), None)


def dues_of(participant: Participant, market: Market, *, now: datetime) -> Dues:
    if market == Market.EODPS:
        return _dues(market, TermAccount(participant).penalties(quote_at=now).debts, now=now)
    standing = standing_of(participant, market=market, at=now)
    calls = [
        Payment(call.due_at, owed, market, call.get_kind_display())
        for call in standing.calls
        if call.kind != Call.Kind.DEFAULT and (owed := standing.owed_on(call))
    ]
    return _dues(market, standing.quoted.debts, preliminary=exposure_of(standing).preliminary, calls=calls, now=now)


def _dues(
    market: Market, debts: Debts, *, preliminary: Decimal = ZERO, calls: list[Payment] | None = None, now: datetime
) -> Dues:
    """All that is late is one payment, dated by its oldest debt. A debt with no due date is due when it is made."""
    outstanding = debts.outstanding()
    due = {debt: debt.due_at or debt.at for debt, _ in outstanding}
    payments = [
        Payment(due_at, debts.needed_to_settle([debt.entry_id]), market, debt.reference)
        for debt, due_at in due.items()
        if due_at > now
    ]
    late = {debt.entry_id: due_at for debt, due_at in due.items() if due_at <= now}
    return Dues(
        market=market,
        owed=sum((left for _, left in outstanding), ZERO),
        interest=sum((left for debt, left in outstanding if debt.kind == INTEREST), ZERO),
        overdue=Payment(min(late.values()), debts.needed_to_settle(late), market, "") if late else None,
        credit=debts.credit(),
        preliminary=preliminary,
        coming=sorted(payments + (calls or [])),
    )

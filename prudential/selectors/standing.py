"""A participant's statements and calls in one market, set against its money.

Drawdowns and default interest are worked out afresh from the payments' value times. So a standing is right even while
a duty is late, or while the books wait for staff to reverse something that was not deserved.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from accounts.models import Participant
from core.areas import Market
from core.money import ZERO
from ledger.models import Account
from prudential.models import Call, Shortfall
from prudential.rules.defaults import Bill, Course, Lapse, course_of
from prudential.selectors.call_deadlines import default_due_at
from settlement.debts.interest import Grace, Penalties, Rate, penalties
from settlement.debts.rules import DRAWDOWN, INTEREST, REVERSAL, Movement
from settlement.debts.selectors import interest_rates, movements
from settlement.models import Document

MONTHLY_MARKETS = (Market.IMEM, Market.WESM)
PAYMENT = "payment"


class Owed(NamedTuple):
    """What is owed on one final statement. `to_clear` adds the older debts, which a payment settles first."""

    statement: Document
    principal: Decimal
    interest: Decimal
    to_clear: Decimal
    is_overdue: bool
    unrated_from_date: date | None

    @property
    def total(self) -> Decimal:
        return self.principal + self.interest


@dataclass
class Standing:
    """Read it again after a write."""

    participant_id: int
    market: str
    at: datetime
    account: list[Movement]
    security: list[Movement]
    statements: list[Document]  # preliminary and final, in the order of issue
    shortfalls: list[Shortfall]
    calls: list[Call]
    rates: Sequence[Rate]

    @cached_property
    def bills(self) -> dict[int, Document]:
        return {each.pk: each for each in self.statements if each.kind == Document.Kind.FINAL and each.due_at}

    @cached_property
    def course(self) -> Course:
        by_entry: dict[int | None, Movement] = {each.entry_id: each for each in self.account}
        graces = defaultdict(list)
        for call in self.calls:
            if call.interest_date:
                graces[call.statement_id].append(Grace(call.issued_at, call.due_at, call.interest_date))
        given = {each.from_at: each.grace_until_at for each in self.shortfalls}
        return course_of(
            account=self._own(self.account),
            security=self._own(self.security),
            bills=[Bill(pk, by_entry[b.entry_id], b.due_at, graces[pk]) for pk, b in self.bills.items() if b.due_at],
            rates=self.rates,
            grace_end=lambda at: given.get(at) or default_due_at(at),
            until=self.at,
        )

    @cached_property
    def charged(self) -> Penalties:
        """The interest that belongs in the books."""
        return penalties(self.course.movements, self.course.spells.values(), self.rates)

    @cached_property
    def quoted(self) -> Penalties:
        """The same, with what a payment at this moment would add."""
        return penalties(self.course.movements, self.course.spells.values(), self.rates, quote_at=self.at)

    @property
    def security_held(self) -> Decimal:
        deposited = sum((each.amount for each in self._own(self.security)), ZERO)
        return deposited - sum(each.drawn for each in self.course.lapses)

    def lapse_of(self, shortfall: Shortfall) -> Lapse:
        """Return what a recorded shortfall should have been: nothing, if the statement proves to have been paid."""
        nothing = Lapse(shortfall.statement_id, shortfall.from_at, ZERO, ZERO)
        return next((each for each in self.course.lapses if (each.key, each.at) == nothing[:2]), nothing)

    def owed(self, statement: Document) -> Owed:
        debts = self.quoted.debts
        left = {debt.entry_id: left for debt, left in debts.outstanding() if debt.reference == statement.number}
        principal = debts.unpaid(statement.entry_id)
        unrated = self.quoted.unrated.get(statement.pk)
        is_overdue = bool((left or unrated) and statement.due_at and statement.due_at <= self.at)
        interest = sum(left.values(), ZERO) - principal
        return Owed(statement, principal, interest, debts.needed_to_settle(left), is_overdue, unrated)

    @property
    def unpaid(self) -> list[Owed]:
        return [owed for each in self.bills.values() if (owed := self.owed(each)).total or owed.is_overdue]

    @property
    def demandable(self) -> list[Owed]:
        """The unpaid statements that are neither due yet nor demanded early already (BSM 5.2.1.3)."""
        demanded = {each.statement_id for each in self.calls if each.kind == Call.Kind.DEMAND and each.is_live}
        return [each for each in self.unpaid if not each.is_overdue and each.statement.pk not in demanded]

    def asked_by(self, call: Call) -> Decimal:
        """Return a call's amount, less the part of a drawdown that was not deserved."""
        shortfall = next((each for each in self.shortfalls if each.pk == call.shortfall_id), None)
        if call.kind != Call.Kind.REPLENISHMENT or shortfall is None:
            return call.amount
        earlier = [c for c in self.calls if (c.shortfall_id, c.kind) == (shortfall.pk, call.kind) and c.pk < call.pk]
        left = self.lapse_of(shortfall).drawn - sum(each.amount - each.waived for each in earlier)
        return min(call.amount - call.waived, max(left, ZERO))

    def owed_on(self, call: Call) -> Decimal:
        """Return the payment that would meet a call now."""
        if not call.is_live or self.met_at(call):
            return ZERO
        if call.is_for_statement and call.statement_id:
            return self.owed(self.bills[call.statement_id]).to_clear
        return self.asked_by(call) - sum(each.amount for each in self._receipts_for(call))

    def met_at(self, call: Call) -> datetime | None:
        """Return the value time from which a call was met, if it was."""
        if call.is_for_statement and call.statement_id:
            number, debts = self.bills[call.statement_id].number, self.charged.debts
            for moment in sorted({call.as_of, *(each.at for each in self.course.movements if each.at > call.as_of)}):
                if not any(debt.reference == number for debt, _ in debts.outstanding(moment)):
                    return moment
            return None
        if not (left := self.asked_by(call)):
            return call.as_of
        for receipt in self._receipts_for(call):
            if (left := left - receipt.amount) <= 0:
                return receipt.at
        return None

    def was_met_in_time(self, call: Call) -> bool:
        return (met_at := self.met_at(call)) is not None and met_at <= call.due_at

    def _receipts_for(self, call: Call) -> list[Movement]:
        """Only cleared funds count, so a payment that was returned never did.

        Money that came before the call but was recorded after it would have made the call that much smaller, so it
        counts too. That does not hold for a replenishment, which is the amount drawn whatever else is held.
        """
        moved = self.security + self.account
        returned = {each.reference.upper() for each in moved if each.kind == REVERSAL and each.amount < 0}
        counts_unknown = call.kind != Call.Kind.REPLENISHMENT
        receipts = [
            each
            for each in (moved if call.kind == Call.Kind.MARGIN else self.security)
            if each.kind == PAYMENT
            and (each.at > call.as_of or (counts_unknown and each.entry_id > call.last_entry_id))
            and (each.reference.upper() not in returned or each.reference in self._numbers)
        ]
        return sorted(receipts, key=lambda each: each.at)

    @cached_property
    def _numbers(self) -> set[str]:
        return {each.number for each in self.bills.values()}

    def _own(self, moved: Iterable[Movement]) -> list[Movement]:
        """Leave out the drawdowns and default interest that were booked, and their reversals."""
        derived = (DRAWDOWN, INTEREST, REVERSAL)
        return [each for each in moved if not (each.kind in derived and each.reference in self._numbers)]


def standings(
    participant_ids: Collection[int], *, market: str, at: datetime, with_later: bool = False
) -> dict[int, Standing]:
    """Return each participant's standing at a moment, in six queries.

    A job reads the clock before it waits for the lock, so it passes `with_later` to see what has come in since.
    """
    cut = None if with_later else at
    account = movements(participant_ids, market=market, at=cut)
    security = movements(participant_ids, market=market, account=Account.SECURITY, at=cut)
    rates = interest_rates(market)
    found = {}
    for pk in participant_ids:
        latest = max([at, *(each.at for each in account[pk] + security[pk])])
        found[pk] = Standing(pk, market, latest, account[pk], security[pk], [], [], [], rates)
    kinds = (Document.Kind.PRELIMINARY, Document.Kind.FINAL)
    statements = Document.objects.filter(participant__in=participant_ids, market=market, kind__in=kinds)
    for statement in statements.defer("hourly", "letterhead", "remarks").order_by("issued_at", "period", "id"):
        standing = found[statement.participant_id]
        # A statement that was issued since the ledger was read has no movement yet.
        is_booked = not statement.due_at or any(each.entry_id == statement.entry_id for each in standing.account)
        if statement.issued_at <= standing.at and (is_booked or statement.kind == Document.Kind.PRELIMINARY):
            standing.statements.append(statement)
    owner = {pk: standing for standing in found.values() for pk in standing.bills}
    for shortfall in Shortfall.objects.filter(statement__in=owner):
        owner[shortfall.statement_id].shortfalls.append(shortfall)
    for call in Call.objects.filter(participant__in=participant_ids, market=market).select_related("notice"):
        if with_later or call.issued_at <= at:
            found[call.participant_id].calls.append(call)
    return found


def standing_of(participant: Participant, *, market: str, at: datetime, with_later: bool = False) -> Standing:
    return standings([participant.pk], market=market, at=at, with_later=with_later)[participant.pk]

"""A payment settles the oldest debt first, default interest before principal; the rest stays as credit (ruling G8).

Three kinds of ledger entry are special:

- `interest` is default interest on the document that its reference names. It is as old as that debt, and is settled
  just before it (BSM 6.2.9);
- `drawdown` is security drawn for the document that its reference names, which it settles before anything else;
- `reversal` takes back the latest entry with its reference and the opposite amount. What a reversed payment had
  settled is unpaid again from then, and what had settled a reversed debt is credit again.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from core.hours import at as clock_time
from core.money import ZERO

INTEREST = "interest"
DRAWDOWN = "drawdown"
REVERSAL = "reversal"


class Movement(NamedTuple):
    """One ledger entry on a participant's account, at its value time. Negative is a debt (ruling G5)."""

    entry_id: int
    at: datetime
    amount: Decimal
    kind: str = ""
    reference: str = ""
    due_at: datetime | None = None


@dataclass(eq=False)
class _Item:
    """A debt or a credit. `left` is what is unpaid or unused of it, and `timeline` how that changed."""

    movement: Movement
    left: Decimal = ZERO
    timeline: list[tuple[datetime, Decimal]] = field(default_factory=list)
    matches: list[tuple["_Item", Decimal, datetime]] = field(default_factory=list)
    is_reversed: bool = False
    principal: Movement | None = None  # for interest, the debt that bears it

    @property
    def rank(self) -> tuple[datetime, int, bool, datetime, int]:
        debt = self.principal or self.movement
        return debt.at, debt.entry_id, self.movement.kind != INTEREST, self.movement.at, self.movement.entry_id

    def left_at(self, moment: datetime | None) -> Decimal:
        if moment is None:
            return self.left
        return self._after(bisect_right(self.timeline, moment, key=itemgetter(0)))

    def left_before(self, moment: datetime) -> Decimal:
        return self._after(bisect_left(self.timeline, moment, key=itemgetter(0)))

    def _after(self, changes: int) -> Decimal:
        return self.timeline[changes - 1][1] if changes else ZERO


class Debts:
    """One account's whole history. A question `at` a moment includes that instant; without one, it includes all."""

    def __init__(self, movements: Iterable[Movement]) -> None:
        self._debts: dict[int, _Item] = {}
        self._credits: dict[int, _Item] = {}
        self._open: set[_Item] = set()
        in_order = sorted(movements, key=lambda each: (each.at, each.kind == REVERSAL, each.entry_id))
        for moment, together in groupby(in_order, key=lambda each: each.at):
            for movement in together:
                self._take(movement)
            self._settle(moment)

    def unpaid(self, entry_id: int | None, at: datetime | None = None) -> Decimal:
        """Return what is unpaid of the debt that an entry made. For a document, pass its `entry_id`."""
        debt = self._debts.get(entry_id) if entry_id else None
        return debt.left_at(at) if debt else ZERO

    def opening_principal(self, entry_id: int, day: date) -> Decimal:
        """Return what was unpaid of a debt as a day began, so that the day of payment bears interest (ruling I8)."""
        return self.unpaid_before(entry_id, clock_time(day))

    def unpaid_before(self, entry_id: int, moment: datetime) -> Decimal:
        debt = self._debts.get(entry_id)
        return debt.left_before(moment) if debt else ZERO

    def was_paid_toward(self, reference: str, moment: datetime) -> bool:
        """Say whether anything went to a document or its interest at that very instant."""
        debts = (debt for debt in self._debts.values() if debt.movement.reference == reference)
        return any(debt.left_at(moment) < debt.left_before(moment) for debt in debts)

    def was_cleared_before(self, reference: str, moment: datetime) -> bool:
        """Say whether nothing was owed on a document or its interest, either just before an instant or at it."""
        debts = (debt for debt in self._debts.values() if debt.movement.reference == reference)
        return not any(debt.left_before(moment) or debt.left_at(moment) for debt in debts)

    def outstanding(self, at: datetime | None = None) -> list[tuple[Movement, Decimal]]:
        """Return each debt with what is unpaid of it, in the order in which a payment would settle them."""
        debts = sorted(self._debts.values(), key=lambda debt: debt.rank)
        return [(debt.movement, left) for debt in debts if (left := debt.left_at(at))]

    def collections(self) -> list[tuple[Movement, datetime, Decimal]]:
        """Return each debt with when and how much of it was settled, leaving out whatever was reversed since."""
        return [
            (debt.movement, moment, amount)
            for debt in self._debts.values()
            for credit, amount, moment in debt.matches
            if not (debt.is_reversed or credit.is_reversed)
        ]

    def credit(self, at: datetime | None = None) -> Decimal:
        return sum((credit.left_at(at) for credit in self._credits.values()), ZERO)

    def needed_to_settle(self, entry_ids: Iterable[int | None], at: datetime | None = None) -> Decimal:
        """Return the payment that would clear these debts, and so also everything that comes before them."""
        wanted, needed, running = set(entry_ids), ZERO, ZERO
        for debt, left in self.outstanding(at):
            running += left
            if debt.entry_id in wanted:
                needed = running
        return needed

    def _take(self, movement: Movement) -> None:
        if movement.kind == REVERSAL and (original := self._reversed_by(movement)):
            self._undo(original, movement.at)
        elif movement.amount:
            item = _Item(movement, principal=self._bearing(movement) if movement.kind == INTEREST else None)
            (self._debts if movement.amount < 0 else self._credits)[movement.entry_id] = item
            self._change(item, abs(movement.amount), movement.at)

    def _bearing(self, interest: Movement) -> Movement | None:
        debts = (debt.movement for debt in self._debts.values())
        return next((debt for debt in debts if debt.reference == interest.reference), None)

    def _reversed_by(self, reversal: Movement) -> _Item | None:
        for item in reversed((self._credits if reversal.amount < 0 else self._debts).values()):
            same = item.movement.reference.upper() == reversal.reference.upper()
            if same and item.movement.amount == -reversal.amount and not item.is_reversed:
                return item
        return None

    def _undo(self, item: _Item, moment: datetime) -> None:
        item.is_reversed = True
        self._change(item, -item.left, moment)
        for other, amount, _ in item.matches:
            if not other.is_reversed:
                self._change(other, amount, moment)

    def _settle(self, moment: datetime) -> None:
        waiting = sorted(self._open, key=lambda item: item.rank)
        debts = [item for item in waiting if item.movement.amount < 0]
        funds = [item for item in waiting if item.movement.amount > 0]
        for drawn in funds:
            if drawn.movement.kind == DRAWDOWN:
                for debt in debts:
                    if debt.movement.reference == drawn.movement.reference and debt.movement.kind != INTEREST:
                        self._match(drawn, debt, moment)
        # A payment at the very deadline is on time (ruling G1): the interest on what it leaves unpaid comes after it.
        due_now = {debt.movement.reference for debt in debts if debt.movement.due_at == moment}
        debts.sort(key=lambda debt: debt.movement.kind == INTEREST and debt.movement.reference in due_now)
        for credit in funds:
            for debt in debts:
                self._match(credit, debt, moment)

    def _match(self, credit: _Item, debt: _Item, moment: datetime) -> None:
        if amount := min(credit.left, debt.left):
            for item, other in ((credit, debt), (debt, credit)):
                item.matches.append((other, amount, moment))
                self._change(item, -amount, moment)

    def _change(self, item: _Item, amount: Decimal, moment: datetime) -> None:
        item.left += amount
        item.timeline.append((moment, item.left))
        if item.left:
            self._open.add(item)
        else:
            self._open.discard(item)

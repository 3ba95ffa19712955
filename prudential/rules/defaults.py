"""What an account's payments call for: drawdowns, defaults and their interest (BSM 6.2, 7.2.5; ruling I8)."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from core.hours import local_date
from core.money import ZERO
from settlement.debts.interest import Grace, Rate, Spell, penalties
from settlement.debts.rules import DRAWDOWN, REVERSAL, Debts, Movement

FIRST_DRAWDOWN_ID = -1_000_000  # clear of the ledger's ids, and of those that `penalties` gives its accruals


class Bill(NamedTuple):
    """A final statement that is due from the participant. `notices` are the graces that its notices gave."""

    key: int
    debt: Movement
    due_at: datetime
    notices: Sequence[Grace] = ()


class Lapse(NamedTuple):
    key: int
    at: datetime
    unpaid: Decimal
    drawn: Decimal

    @property
    def in_default(self) -> Decimal:
        return self.unpaid - self.drawn


class Course(NamedTuple):
    """`movements` are the account's own with the drawdowns added. Give them and `spells` to `penalties`."""

    lapses: list[Lapse]
    movements: list[Movement]
    spells: Mapping[int, Spell]


def course_of(
    *,
    account: Collection[Movement],
    security: Collection[Movement],
    bills: Collection[Bill],
    rates: Sequence[Rate],
    grace_end: Callable[[datetime], datetime],
    until: datetime,
) -> Course:
    """Work out every lapse from value times alone, so that it is the same whenever it is worked out.

    The movements hold no drawdown and no default interest. A statement lapses at its deadline, and again if a returned
    payment reopens it. Security is drawn for that statement only, and what it leaves unpaid is in default.
    """
    returned_at = {each.at for each in account if each.kind == REVERSAL}
    checks = [(at, bill) for bill in bills for at in {bill.due_at, *returned_at} if bill.due_at <= at <= until]
    moved, debts = list(account), Debts(account)
    lapses: list[Lapse] = []
    spells: dict[int, Spell] = {}
    for at, bill in sorted(checks, key=lambda check: (check[0], check[1].debt.at, check[1].debt.entry_id)):
        unpaid = debts.unpaid(bill.debt.entry_id, at)
        if not unpaid or (at > bill.due_at and debts.unpaid_before(bill.debt.entry_id, at)):
            continue
        held = drawable(security, at) - sum(each.drawn for each in lapses)
        lapses.append(lapse := Lapse(bill.key, at, unpaid, min(unpaid, max(held, ZERO))))
        if lapse.drawn:
            moved.append(Movement(FIRST_DRAWDOWN_ID - len(lapses), at, lapse.drawn, DRAWDOWN, bill.debt.reference))
        if lapse.in_default:
            first = Spell(bill.key, bill.debt, bill.due_at, local_date(bill.due_at), None, bill.notices)
            spell = spells.get(bill.key, first)
            spells[bill.key] = spell._replace(graces=[*spell.graces, Grace(at, grace_end(at), local_date(at))])
        debts = penalties(moved, spells.values(), rates).debts
    return Course(lapses, moved, spells)


def drawable(security: Collection[Movement], at: datetime) -> Decimal:
    """Return the security held at a moment, less any that has left since: a late drawdown cannot overdraw it."""
    later: dict[datetime, Decimal] = defaultdict(Decimal)
    for each in security:
        later[max(each.at, at)] += each.amount
    least = held = later.pop(at, ZERO)
    for moment in sorted(later):
        held += later[moment]
        least = min(least, held)
    return least

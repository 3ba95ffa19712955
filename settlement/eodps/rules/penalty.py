"""Penalty interest on an overdue term bill (IRR 16; rulings E11, I8 and G7)."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from core.hours import DAY, days, local_date
from core.interest import InterestDay, simple_interest
from settlement.debts.rules import DRAWDOWN, INTEREST, REVERSAL, Debts, Movement


class Rate(NamedTuple):
    from_date: date
    recorded_at: datetime
    pct_a_year: Decimal


class Spell(NamedTuple):
    """A time during which a bill is overdue. `bill` is the movement that made the debt."""

    key: int
    bill: Movement
    from_at: datetime
    first_date: date
    until_at: datetime | None


class Accrual(NamedTuple):
    """Interest that is rounded once, and is a debt from `at`."""

    key: int
    at: datetime
    days: list[InterestDay]

    @property
    def amount(self) -> Decimal:
        return simple_interest(self.days)


class Penalties(NamedTuple):
    """`debts` includes the accruals. `unrated` gives, for a spell, the first day whose interest waits for a rate."""

    accruals: list[Accrual]
    unrated: dict[int, date]
    debts: Debts


def penalties(
    movements: Collection[Movement],
    spells: Collection[Spell],
    rates: Sequence[Rate],
    *,
    quote_at: datetime | None = None,
) -> Penalties:
    """Work out all interest from an account's other movements, so that it is the same whenever it is worked out.

    It is rounded at the notice of delinquency and at each payment, through that day. Interest that had to wait for its
    rate is a debt from when the rate was recorded. `quote_at` adds what a payment at that moment would have to cover.
    """
    moved, debts = list(movements), Debts(movements)
    paid_at = {each.at for each in movements if each.amount > 0 and each.kind not in (DRAWDOWN, REVERSAL)}
    points = [(moment, spell) for spell in spells for moment in _rounding_points(spell, paid_at, quote_at)]
    next_date = {spell.key: spell.first_date for spell in spells}
    accruals: list[Accrual] = []
    unrated: dict[int, date] = {}
    for moment, spell in sorted(points, key=lambda point: (point[0], point[1].from_at, point[1].key)):
        owed = {day: _principal(debts, spell, day) for day in days(next_date[spell.key], local_date(moment))}
        next_date[spell.key] = max(next_date[spell.key], local_date(moment) + DAY)
        if not (owed := {day: principal for day, principal in owed.items() if principal}):
            continue
        known_at = min((rate.recorded_at for rate in rates if rate.from_date <= min(owed)), default=None)
        if known_at is None:
            unrated.setdefault(spell.key, min(owed))
            continue
        debt_at = max(moment, known_at)
        accrual = Accrual(spell.key, debt_at, [InterestDay(day, owed[day], _pct(rates, day, debt_at)) for day in owed])
        if accrual.amount:
            accruals.append(accrual)
            moved.append(Movement(-len(accruals), debt_at, -accrual.amount, INTEREST, spell.bill.reference))
            debts = Debts(moved)
    for spell in spells:
        is_running = spell.until_at is None and debts.unpaid(spell.bill.entry_id)
        if is_running and not any(rate.from_date <= next_date[spell.key] for rate in rates):
            unrated.setdefault(spell.key, next_date[spell.key])
    return Penalties(accruals, unrated, debts)


def _rounding_points(spell: Spell, paid_at: set[datetime], quote_at: datetime | None) -> set[datetime]:
    last_at = spell.until_at or quote_at
    within = {each for each in paid_at if each > spell.from_at and (last_at is None or each <= last_at)}
    return {spell.from_at, *within, *([last_at] if last_at else [])}


def _principal(debts: Debts, spell: Spell, day: date) -> Decimal:
    """On the due date it is what the deposit left unpaid; on each later day, what was unpaid as the day began."""
    if day == local_date(spell.from_at):
        return debts.unpaid(spell.bill.entry_id, spell.from_at)
    return debts.opening_principal(spell.bill.entry_id, day)


def _pct(rates: Sequence[Rate], day: date, charged_at: datetime) -> Decimal:
    """The day's rate as it was on record when the interest was charged: a later change leaves issued notices alone."""
    known = [rate for rate in rates if rate.from_date <= day and rate.recorded_at <= charged_at]
    return max(reversed(known), key=lambda rate: rate.from_date).pct_a_year

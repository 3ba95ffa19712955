"""Interest on an overdue bill or final statement (IRR 16, BSM 6.2.4; rulings E11, I8 and G7)."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from core.hours import DAY, days, local_date
from core.interest import InterestDay, simple_interest
from settlement.debts.rules import DRAWDOWN, INTEREST, REVERSAL, Debts, Movement

LEAST_DEFAULT_PCT = Decimal(8)
DEFAULT_MARGIN_PCT = Decimal(3)


def default_pct(bsp_lending_pct: Decimal) -> Decimal:
    """Return the default rate a year: 300 basis points over the BSP's lending rate, and at least 8% (BSM 6.2.4)."""
    return max(bsp_lending_pct + DEFAULT_MARGIN_PCT, LEAST_DEFAULT_PCT)


class Rate(NamedTuple):
    from_date: date
    recorded_at: datetime
    pct_a_year: Decimal


class Grace(NamedTuple):
    """A payment in this time bears interest only through `through_date` (BSM 6.2.5).

    The later days are put off, not forgiven: if anything is left unpaid, the next payment bears them.
    """

    from_at: datetime
    until_at: datetime
    through_date: date


class Spell(NamedTuple):
    """A time during which a bill is overdue. `bill` is the movement that made the debt."""

    key: int
    bill: Movement
    from_at: datetime
    first_date: date
    until_at: datetime | None
    graces: Sequence[Grace] = ()

    def through_date(self, paid_at: datetime) -> date:
        """Return the last day whose interest a payment must cover."""
        spared = [each.through_date for each in self.graces if each.from_at <= paid_at <= each.until_at]
        return min([local_date(paid_at), *spared])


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

    It is rounded at the notice and at each payment that reaches the bill. Interest that had to wait for its rate is
    a debt from when the rate was recorded. `quote_at` adds what a payment at that moment would have to cover.
    """
    moved, debts = list(movements), Debts(movements)
    paid_at = {each.at for each in movements if each.amount > 0 and each.kind not in (DRAWDOWN, REVERSAL)}
    points = [(moment, spell) for spell in spells for moment in _rounding_points(spell, paid_at, quote_at)]
    next_date = {spell.key: spell.first_date for spell in spells}
    accruals: list[Accrual] = []
    unrated: dict[int, date] = {}
    for moment, spell in sorted(points, key=lambda point: (point[0], point[1].from_at, point[1].key)):
        is_payment = moment not in (spell.from_at, spell.until_at, quote_at)
        if is_payment and not debts.was_paid_toward(spell.bill.reference, moment):
            continue
        if moment == quote_at and spell.graces and debts.was_cleared_before(spell.bill.reference, moment):
            continue  # paid in full within a grace, so the days that were put off are never charged
        through_date = spell.through_date(moment)
        owed = {day: _principal(debts, spell, day) for day in days(next_date[spell.key], through_date)}
        next_date[spell.key] = max(next_date[spell.key], through_date + DAY)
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
    return pct_on([rate for rate in rates if rate.recorded_at <= charged_at], day)


def pct_on(rates: Sequence[Rate], day: date) -> Decimal:
    """Return the day's latest rate, of which there must be one. Of two from one date, the later record counts."""
    return max((rate for rate in reversed(rates) if rate.from_date <= day), key=lambda rate: rate.from_date).pct_a_year

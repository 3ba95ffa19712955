"""How much security a participant must keep (BSM 7.2.1, 7.2.2, 7.2.4; ruling P1)."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO, round_money

PERIODS = 6
NOTICE_DAYS = 30
TOP_UP_BUSINESS_DAYS = 7
ASSUMPTION = (
    "The manual gives no formula for Average Exposure, so the method is assumed: the mean of what the participant had "
    "to pay on its final statements of the last six periods. A period in which it was paid counts as zero."
)


def average_exposure(statement_totals: Collection[Decimal]) -> Decimal:
    """Return the mean of what it had to pay (BSM 7.2.4.1a). A shorter history is divided by the periods that it has."""
    if not statement_totals:
        return ZERO
    return round_money(sum((max(-total, ZERO) for total in statement_totals), ZERO) / len(statement_totals))


def uncontracted_mwh(*, load_mwh: Decimal, curtailed_mwh: Decimal, contracted_mwh: Decimal) -> Decimal:
    """Load that was dropped on instruction is demand too, which the market is there to serve (BSM 7.2.2.1a-c)."""
    return max(load_mwh + curtailed_mwh - contracted_mwh, ZERO)


def operator_estimate(*, uncontracted_mwh: Decimal, php_per_mwh: Decimal) -> Decimal:
    """Return six months' uncontracted load at the pricing assumption, for one period (BSM 7.2.2.4b)."""
    return round_money(uncontracted_mwh * php_per_mwh / PERIODS)


def initial_requirement(*, own_estimate: Decimal, operator_estimate: Decimal) -> Decimal:
    """The higher prevails (BSM 7.2.2.5)."""
    return max(own_estimate, operator_estimate)


def earliest_change_date(notice_date: date) -> date:
    """A change applies no earlier than 30 days from its notice (BSM 7.2.1.5)."""
    return notice_date + timedelta(days=NOTICE_DAYS)


def shortfall(*, requirement: Decimal, security: Decimal) -> Decimal:
    """Return what must be added to keep the security at the Average Exposure (BSM 7.2.1.6, 7.2.4.2)."""
    return max(requirement - security, ZERO)


class Dated(NamedTuple):
    from_date: date
    amount: Decimal


def without_overridden(decided: Sequence[Dated]) -> list[Dated]:
    """Take determinations in the order made, and leave out each that a later one replaces before it starts."""
    kept: list[Dated] = []
    for each in decided:
        kept = [*(earlier for earlier in kept if earlier.from_date < each.from_date), each]
    return kept


def amount_on(day: date, steps: Sequence[Dated]) -> Decimal | None:
    return next((step.amount for step in reversed(steps) if step.from_date <= day), None)

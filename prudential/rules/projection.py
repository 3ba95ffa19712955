"""An early warning of a margin call. The manual asks for none of this, and nothing is due because of it."""

from decimal import Decimal

from core.money import ZERO, round_money

WARNING_PCT = 80
METHOD = (
    "This goes beyond the manual and binds nobody. The hours loaded so far are valued as on a statement: the quantity "
    "outside ex-ante allocations at the day-ahead price (the pricing assumption where there is none yet), and the "
    "market fee. That is scaled up to all the period's hours. Overdue amounts are added and free account credit is "
    "taken off. Declarations, the residue, curtailment and adjustments are left out."
)


def projected_bill(*, amount_so_far: Decimal, hours_loaded: int, hours_in_period: int) -> Decimal:
    """Return what would be due from the participant if the rest of the period went like its start."""
    return round_money(max(-amount_so_far, ZERO) * hours_in_period / hours_loaded)


def projected_exposure(*, bill: Decimal, overdue: Decimal, free_credit: Decimal) -> Decimal:
    """Return what Actual Exposure would be at the preliminary statement, if bills not yet due are paid on time."""
    return max(bill + overdue - free_credit, ZERO)


def is_near_cover(*, exposure: Decimal, security: Decimal) -> bool:
    return exposure > 0 and exposure * 100 >= security * WARNING_PCT

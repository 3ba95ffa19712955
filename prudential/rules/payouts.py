"""Sharing what was collected for a period among its creditors (BSM 6.2.2, 6.2.7; rulings I9 and M3).

Every payout is worked from the period's running totals. So a collection that is recorded late is simply in the next
one, and one that is reversed after it was paid out is made good from later recoveries before anybody gets more.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO
from core.shares import split


@dataclass(frozen=True)
class Pot:
    """A period's running totals. `retained` is what the operator keeps first; if it is negative, it pays that in."""

    retained: Decimal
    collected_principal: Decimal
    collected_interest: Decimal = ZERO
    paid_principal: Decimal = ZERO
    paid_interest: Decimal = ZERO

    @property
    def kept(self) -> Decimal:
        """What the operator has had so far of what it retains (BSM 6.2.2.1)."""
        return min(self.retained, self.collected_principal + self.collected_interest)

    @property
    def held(self) -> Decimal:
        """What is in hand for the creditors. Below zero, they were paid from a collection that was then reversed."""
        collected = self.collected_principal + self.collected_interest
        return collected - self.kept - self.paid_principal - self.paid_interest


class Part(NamedTuple):
    """One creditor's part of a payout. Each amount includes any centavo that it has from the largest remainders."""

    principal: Decimal
    interest: Decimal


def share_out(pot: Pot, *, owed: Mapping[str, Decimal], billed: Mapping[str, Decimal] | None = None) -> dict[str, Part]:
    """Return each creditor's part of the next payout, by code. `owed` is the principal that each is still owed.

    The operator comes first. Interest that had to stand in for its fees follows once principal has replaced it.
    Interest that comes when nothing is owed any more is shared by `billed`, the creditors' final statements. Interest
    that was paid out and then reversed is taken back out of the principal that follows, as a negative amount.
    """
    principal = min(max(pot.collected_principal - pot.retained - pot.paid_principal, ZERO), sum(owed.values(), ZERO))
    interest = max(min(pot.held - principal, pot.collected_interest - pot.paid_interest), -principal)
    principals = {code: share.amount for code, share in split(principal, owed).items()}
    if interest < 0:
        weights: Mapping[str, Decimal] = principals
    else:
        weights = owed if any(owed.values()) else billed or owed
    interests = split(interest if any(weights.values()) else ZERO, weights)
    return {code: Part(principals[code], interests[code].amount) for code in owed}

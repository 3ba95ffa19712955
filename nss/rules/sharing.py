"""Who gets the surplus and its interest (NSS Rules 3.1, 5.1, 6.3; ruling N3)."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO
from core.shares import Share, split


class Allotment(NamedTuple):
    """One recipient's part. `keys` and `passed_on` are by code: its own, and those of its indirect members."""

    keys: Mapping[str, Decimal]
    rebate: Share
    interest: Share
    passed_on: Mapping[str, Share]

    @property
    def key(self) -> Decimal:
        return sum(self.keys.values(), ZERO)

    @property
    def total(self) -> Decimal:
        return self.rebate.amount + self.interest.amount

    @property
    def has_members(self) -> bool:
        return len(self.keys) > 1


def key_of(amounts: Iterable[Decimal]) -> Decimal:
    """Return what a member paid, net, of line rental and congestion amounts: zero if it received more (5.1)."""
    return max(ZERO, -sum(amounts, ZERO))


def allot(
    *, distributed: Decimal, interest: Decimal, keys: Mapping[str, Mapping[str, Decimal]]
) -> dict[str, Allotment]:
    """Share both amounts by one key. A supplier's two shares, as one sum, are then split with its members."""
    weights = {code: sum(own.values(), ZERO) for code, own in keys.items()}
    rebates, interests = split(distributed, weights), split(interest, weights)
    return {
        code: Allotment(own, rebates[code], interests[code], split(rebates[code].amount + interests[code].amount, own))
        for code, own in keys.items()
    }

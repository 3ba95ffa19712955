"""What is retained of a period's surplus, and the interest on it (NSS Rules, Article 6; rulings N2 and N4)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from core.interest import InterestDay, simple_interest
from core.money import ZERO, round_money

RETAINED_PCT = 10
AVERAGED_PERIODS = 12
TBILL_MARGIN_PCT = 3


def reserve_target(surpluses: Collection[Decimal]) -> Decimal:
    """Return 10% of the mean of the earlier surpluses on record, and never less than zero (6.1)."""
    return round_money(max(sum(surpluses, ZERO) * RETAINED_PCT / (100 * (len(surpluses) or 1)), ZERO))


def reserve_interest(opening_reserve: Decimal, tbill_pct: Mapping[date, Decimal]) -> Decimal:
    """Return the interest on a positive reserve, at each day's 91-day T-bill rate plus 300 basis points (6.5)."""
    principal = max(opening_reserve, ZERO)
    return simple_interest(InterestDay(day, principal, pct + TBILL_MARGIN_PCT) for day, pct in tbill_pct.items())


class Spell(NamedTuple):
    first_date: date
    days: int
    pct_a_year: Decimal


def rate_spells(tbill_pct: Mapping[date, Decimal]) -> list[Spell]:
    """Return the runs of days at one rate of interest."""
    runs = (list(run) for _, run in groupby(sorted(tbill_pct), key=tbill_pct.__getitem__))
    return [Spell(run[0], len(run), tbill_pct[run[0]] + TBILL_MARGIN_PCT) for run in runs]


@dataclass(frozen=True)
class Retention:
    """One period of the reserve. `corrections` is what re-runs add to it: negative if they pay participants more."""

    opening_reserve: Decimal
    corrections: Decimal
    surplus: Decimal
    target: Decimal
    interest: Decimal
    has_recipients: bool

    @property
    def available(self) -> Decimal:
        return self.opening_reserve + self.corrections + self.surplus

    @property
    def distributed(self) -> Decimal:
        """All above the target is returned, and a shortfall is made up first (6.2)."""
        return round_money(max(self.available - self.target, ZERO) if self.has_recipients else ZERO)

    @property
    def interest_paid(self) -> Decimal:
        return self.interest if self.has_recipients else round_money(ZERO)

    @property
    def paid_out(self) -> Decimal:
        return self.distributed + self.interest_paid

    @property
    def interest_kept(self) -> Decimal:
        return self.interest - self.interest_paid

    @property
    def closing_reserve(self) -> Decimal:
        """Below zero, it is a deficit that later surpluses repay first."""
        return self.available - self.distributed + self.interest_kept

    @property
    def growth(self) -> Decimal:
        return self.closing_reserve - self.opening_reserve

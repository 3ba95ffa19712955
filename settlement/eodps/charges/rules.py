"""How a charge owed to others is worked out (IRR 2g, 4g, 17d-g, 17i; ruling E12)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from core.money import ZERO, round_money


class Basis(StrEnum):
    DRAWN = "drawn"
    CONTRACTED = "contracted"
    DEMAND = "demand"
    MONTH = "month"


class Usage(NamedTuple):
    """A customer's billing period. The energy is by the day it concerns, which for a correction is an earlier one."""

    drawn_kwh: Mapping[date, Decimal]
    contracted_kwh: Mapping[date, Decimal]
    highest_award_kw: Decimal
    served_dates: Sequence[date]
    period_days: int

    @property
    def dates(self) -> list[date]:
        return sorted({*self.drawn_kwh, *self.contracted_kwh, *self.served_dates})


@dataclass(frozen=True)
class Stretch:
    """What one rate charges. `days` is the part of the period for which it is due: all of it, for a rate on energy."""

    first_date: date
    last_date: date
    basis: Basis
    quantity: Decimal
    php_per_unit: Decimal
    tax_pct: Decimal
    days: int

    @property
    def peso_days(self) -> Decimal:
        return self.quantity * self.php_per_unit * self.days


def stretch(
    usage: Usage, dates: Sequence[date], *, basis: Basis, php_per_unit: Decimal, tax_pct: Decimal
) -> Stretch | None:
    """Apply a rate to the dates on which it was in force.

    Only `DRAWN` depends on what was taken, so a capacity charge is due even if the award goes unused (IRR 17i).
    """
    if basis in (Basis.DRAWN, Basis.CONTRACTED):
        kwh = usage.drawn_kwh if basis == Basis.DRAWN else usage.contracted_kwh
        dates = [day for day in dates if kwh.get(day)]
        quantity, days = sum((kwh[day] for day in dates), ZERO), usage.period_days
    else:
        dates = [day for day in dates if day in usage.served_dates]
        quantity, days = usage.highest_award_kw if basis == Basis.DEMAND else Decimal(1), len(dates)
    if not (dates and quantity and php_per_unit):
        return None
    return Stretch(dates[0], dates[-1], basis, quantity, php_per_unit, tax_pct, days)


def charge(stretches: Iterable[Stretch], *, period_days: int) -> Decimal:
    """Return what the customer owes, divided last and rounded once (ruling G4)."""
    return round_money(sum((each.peso_days for each in stretches), ZERO) / period_days)


def franchise_tax(stretches: Iterable[Stretch], *, period_days: int) -> Decimal:
    """Return the tax on the unrounded charge, at the percentage that goes with each rate (IRR 17d)."""
    return round_money(sum((each.peso_days * each.tax_pct for each in stretches), ZERO) / (100 * period_days))

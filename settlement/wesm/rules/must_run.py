"""Must-run payments and their recovery (Resolution 2015-06, 9.3; ruling M2)."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.hours import Slot
from core.money import ZERO, round_money
from metering.rules.nodal import INTERVALS_AN_HOUR

GENERATING_KINDS = ("generator", "ipp", "portfolio")
SHOWN_MWH = Decimal("0.000001")


class Unit(NamedTuple):
    """A resource with its owner, if it has one, or with no `resource` a participant as a whole."""

    participant_id: int | None
    resource: str = ""


class UnitHour(NamedTuple):
    """Energy is kept as MW × five-minute intervals, twelve times its MWh, so that a payment can divide last."""

    unit: Unit
    day: date
    hour: int
    mw_intervals: Decimal
    complied: bool | None
    reason: str = ""
    is_replaced: bool = False  # by a designation of its owner as a whole
    places: tuple[tuple[int | None, int | None], ...] = ()  # the upload and row of each record behind it

    @property
    def slot(self) -> Slot:
        return self.day, self.hour

    @property
    def mwh(self) -> Decimal:
        return mwh_of([self])

    @property
    def counts(self) -> bool:
        return self.mw_intervals > 0 and not self.is_replaced

    @property
    def is_unmapped(self) -> bool:
        return self.counts and self.unit.participant_id is None and self.complied is not False

    @property
    def is_open(self) -> bool:
        """Whether its payment waits for a finding on compliance."""
        return self.counts and self.unit.participant_id is not None and self.complied is None

    @property
    def is_payable(self) -> bool:
        return self.counts and self.unit.participant_id is not None and self.complied is True

    @property
    def status(self) -> tuple[str, str]:
        """In words, and as a badge's tone."""
        if not self.counts:
            return "Replaced by a designation" if self.is_replaced else "No energy", "neutral"
        if self.is_unmapped:
            return "No owner", "bad"
        if self.is_open:
            return "Compliance to record", "warn"
        return ("Complied", "good") if self.complied else ("Did not comply", "bad")


def instructed_energy(mws: Iterable[Decimal]) -> Decimal:
    """Return an hour's `mw_intervals`. An interval with no instruction adds nothing, and no hour is below zero."""
    return max(sum(mws, ZERO), ZERO)


def mwh_of(hours: Iterable[UnitHour]) -> Decimal:
    """To six decimals, for showing."""
    return (sum((each.mw_intervals for each in hours), ZERO) / INTERVALS_AN_HOUR).quantize(SHOWN_MWH)


def unrounded_payment(hours: Iterable[UnitHour], gpi: Mapping[int, Decimal]) -> Decimal:
    """For each hour in which a designated unit complied: its MWh × that hour's index (9.3)."""
    return sum((each.mw_intervals * gpi[each.hour] for each in hours if each.is_payable), ZERO) / INTERVALS_AN_HOUR


def payment(hours: Iterable[UnitHour], gpi: Mapping[int, Decimal]) -> Decimal:
    return round_money(unrounded_payment(hours, gpi))


def recovery_weight(metered_mwh: Iterable[Decimal]) -> Decimal:
    """A customer's absolute metered energy for the period (ruling M2, assumed)."""
    return abs(sum(metered_mwh, ZERO))

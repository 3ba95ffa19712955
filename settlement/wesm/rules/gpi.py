"""The Generation Price Index (Resolution 2015-06, 9.1; ruling M1)."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal
from typing import Any

from core.hours import HOURS, Slot
from core.money import ZERO, round_price
from core.units import KWH_PER_MWH
from metering.rules.tariffs import Rate
from settlement.wesm.rules.market import GENERATOR, NETWORK_PROVIDER, Member, TradedHour


@dataclass
class Components:
    """What was paid in one hour of the day, or in all, over a period's days. Nothing is rounded."""

    contract_mwh: Decimal = ZERO
    basic_charges: Decimal = ZERO
    other_charges: dict[str, Decimal] = field(default_factory=dict)
    discounts: dict[str, Decimal] = field(default_factory=dict)
    trading_amounts: Decimal = ZERO
    line_rental: Decimal = ZERO
    surplus: Decimal = ZERO
    other_adjustments: Decimal = ZERO
    metered_mwh: Decimal = ZERO

    @property
    def all_other_charges(self) -> Decimal:
        return sum(self.other_charges.values(), ZERO)

    @property
    def all_discounts(self) -> Decimal:
        return sum(self.discounts.values(), ZERO)

    @property
    def bilateral(self) -> Decimal:
        """9.1 e."""
        return self.basic_charges + self.all_other_charges - self.all_discounts

    @property
    def spot(self) -> Decimal:
        """9.1 f."""
        return self.trading_amounts + self.line_rental - self.surplus - self.other_adjustments

    @property
    def php_per_mwh(self) -> Decimal | None:
        """9.1 a. With no generation there is no index."""
        return round_price((self.bilateral + self.spot) / self.metered_mwh) if self.metered_mwh > 0 else None

    def add_traded(self, member: Member, traded: TradedHour) -> None:
        """The energy amounts leave line rental out, so it is counted once here, whoever paid it (9.1 f ii)."""
        self.surplus -= traded.energy_php + traded.line_rental_php
        if member.kind != NETWORK_PROVIDER:
            self.line_rental -= traded.line_rental_php
        if member.kind == GENERATOR:
            self.metered_mwh += traded.metered_mwh
        if member.is_customer:
            self.trading_amounts -= traded.energy_php
            self.other_adjustments += traded.other_adjustments_php

    def add_contracted(self, mwh: Decimal, rate: Rate) -> None:
        kwh = mwh * KWH_PER_MWH
        self.contract_mwh += mwh
        self.basic_charges += kwh * rate.php_per_kwh
        _add_parts(self.other_charges, rate.adjustment_parts, times=kwh)
        _add_parts(self.discounts, rate.discount_parts, times=kwh)

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Components":
        values: dict[str, Any] = {
            name: {part: Decimal(php) for part, php in value.items()} if isinstance(value, dict) else Decimal(value)
            for name, value in stored.items()
        }
        return cls(**values)


def _add_parts(totals: dict[str, Decimal], parts: Mapping[str, Decimal], *, times: Decimal | int = 1) -> None:
    for name, value in parts.items():
        totals[name] = totals.get(name, ZERO) + value * times


def added_up(hours: Iterable[Components]) -> Components:
    total = Components()
    for hour in hours:
        for name in (each.name for each in fields(Components)):
            if isinstance(value := getattr(hour, name), dict):
                _add_parts(getattr(total, name), value)
            else:
                setattr(total, name, getattr(total, name) + value)
    return total


def components_by_hour(
    members: Collection[Member],
    trading: Mapping[int, Mapping[Slot, TradedHour]],
    rate_of: Callable[[int, date, int], Rate | None],
) -> tuple[dict[int, Components], dict[int, list[Slot]]]:
    """Return each hour's components and, by grid, the hours whose contract energy has no time-of-use rate.

    Only a member's kind and grid matter, so the hours of those alike may be added together beforehand.
    """
    hours = {hour: Components() for hour in HOURS}
    contracted: dict[tuple[int, date, int], Decimal] = defaultdict(Decimal)
    for member in members:
        for (day, hour), traded in trading.get(member.id, {}).items():
            hours[hour].add_traded(member, traded)
            if member.is_customer and traded.contract_mwh:
                contracted[member.grid_id, day, hour] -= traded.contract_mwh
    unrated = defaultdict(list)
    for (grid_id, day, hour), mwh in contracted.items():
        if rate := rate_of(grid_id, day, hour):
            hours[hour].add_contracted(mwh, rate)
        else:
            unrated[grid_id].append((day, hour))
    return hours, unrated


@dataclass(frozen=True)
class Index:
    """A period's index. `lacks` gives each missing input, in words, with the hours of the day that it touches."""

    is_hourly: bool
    hours: Mapping[int, Components]
    lacks: Mapping[str, Collection[int]]
    imported: Mapping[int, Decimal] = field(default_factory=dict)  # PHP/MWh, only where there are no `hours`

    @property
    def month(self) -> Components:
        return added_up(self.hours.values())

    def prices(self) -> dict[int, Decimal]:
        """Return PHP/MWh for the hours that have an index (9.1 c). The older, monthly index is the same in all."""
        if self.imported:
            return dict(sorted(self.imported.items()))
        unknown = {hour for hours in self.lacks.values() for hour in hours}
        if self.is_hourly:
            found = {hour: each.php_per_mwh for hour, each in self.hours.items() if hour not in unknown}
        else:
            found = dict.fromkeys(HOURS, None if unknown else self.month.php_per_mwh)
        return {hour: price for hour, price in found.items() if price is not None}

    def missing_for(self, hours: Collection[int]) -> list[str]:
        """Say what keeps any of these hours from having an index."""
        needed = set(hours if self.is_hourly or self.imported or not hours else HOURS)
        return [reason for reason, touched in self.lacks.items() if needed.intersection(touched)]

    def stored(self) -> dict[str, Any]:
        hours = {hour: vars(each) for hour, each in self.hours.items()}
        lacks = {reason: sorted(touched) for reason, touched in self.lacks.items()}
        return {"is_hourly": self.is_hourly, "hours": hours, "lacks": lacks, "imported": dict(self.imported)}

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Index":
        hours = {int(hour): Components.restored(each) for hour, each in stored["hours"].items()}
        imported = {int(hour): Decimal(price) for hour, price in stored["imported"].items()}
        return cls(stored["is_hourly"], dict(sorted(hours.items())), stored["lacks"], imported)

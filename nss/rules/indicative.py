"""The indicative surplus and the regional average prices, from the market's public nodal results (ruling N6)."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from core.hours import Slot, at
from core.money import ZERO, round_money, round_price
from metering.rules.nodal import INTERVALS_AN_HOUR, Totals


class Interval(NamedTuple):
    region: str
    day: date
    hour: int
    end_minute: int
    totals: Totals
    most_nodes: int  # in any version of it

    @property
    def end_at(self) -> datetime:
        return at(self.day, self.hour - 1, self.end_minute)

    @property
    def average_price(self) -> Decimal | None:
        """The load-weighted average in PHP/MWh, over the nodes with negative MW. With no load there is none."""
        return round_price(self.totals.load_value / self.totals.load_mw) if self.totals.load_mw else None


class Surplus(NamedTuple):
    """The amount and each part are rounded once, each by itself."""

    amount: Decimal
    energy: Decimal
    loss: Decimal
    congestion: Decimal

    @property
    def other(self) -> Decimal:
        """What is left where a price is not the sum of its published parts, and from rounding."""
        return self.amount - self.energy - self.loss - self.congestion


class Hour(NamedTuple):
    surplus: Surplus
    lacks: list[str]  # empty if the hour is whole


def added_up(surpluses: Iterable[Surplus]) -> Surplus:
    return Surplus(*(sum(column, ZERO) for column in zip(Surplus(ZERO, ZERO, ZERO, ZERO), *surpluses, strict=True)))


def surplus_of(intervals: Collection[Interval]) -> Surplus:
    """Minus the sum, over all nodes and five-minute intervals, of price × scheduled MW / 12."""
    totals = [each.totals for each in intervals]
    values = ((each.value, each.energy_value, each.loss_value, each.congestion_value) for each in totals)
    return Surplus(*(round_money(-sum(column, ZERO) / INTERVALS_AN_HOUR) for column in zip(*values, strict=True)))


def by_hour(intervals: Iterable[Interval]) -> dict[Slot, Hour]:
    """An hour is whole if it has twelve intervals of every region seen that day, each with all the region's nodes."""
    hours, regions = defaultdict(list), defaultdict(set)
    for each in intervals:
        hours[each.day, each.hour].append(each)
        regions[each.day].add(each.region)
    return {slot: Hour(surplus_of(own), _lacks(own, regions[slot[0]])) for slot, own in sorted(hours.items())}


def _lacks(intervals: Collection[Interval], regions: Collection[str]) -> list[str]:
    lacks = []
    for region in sorted(regions):
        own = [each for each in intervals if each.region == region]
        if len(own) < INTERVALS_AN_HOUR:
            lacks.append(f"{region} has {len(own)} of {INTERVALS_AN_HOUR} intervals")
        elif (fewest := min(each.totals.nodes for each in own)) < (most := max(each.most_nodes for each in own)):
            lacks.append(f"{region} has {fewest:,} of its {most:,} nodes in an interval")
    return lacks

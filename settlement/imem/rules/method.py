"""Trading quantities and amounts (rulings I3 to I5).

This method is ours. The manual leaves it to the IMEM Price Determination Methodology (BSM 1.2.2a), so it is kept in
this one module, to be replaced whole. Staff can also import amounts computed elsewhere in its place.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.hours import Slot
from core.money import ZERO
from settlement.imem.rules.market import Contract, Member, Quantities

ASSUMPTION = (
    "The trading-amount method is Tuos's own, not the manual's: the IMEM Price Determination Methodology was not at "
    "hand. Energy is the quantity outside contracts at the day-ahead price, and customers share the residue."
)


class TradedHour(NamedTuple):
    """`physical_mwh` is a customer's load, or what a generator, a portfolio or a curtailment resource metered."""

    slot: Slot
    physical_mwh: Decimal
    contract_mwh: Decimal
    php_per_mwh: Decimal
    fee_php_per_mwh: Decimal

    @property
    def trading_mwh(self) -> Decimal:
        return self.physical_mwh - self.contract_mwh

    @property
    def energy(self) -> Decimal:
        return self.trading_mwh * self.php_per_mwh

    @property
    def market_fee(self) -> Decimal:
        return -abs(self.trading_mwh) * self.fee_php_per_mwh


class TradedDay(NamedTuple):
    """The sums of a day's hours. `absolute_mwh` sums the absolute trading quantities."""

    day: date
    physical_mwh: Decimal
    contract_mwh: Decimal
    trading_mwh: Decimal
    energy: Decimal
    absolute_mwh: Decimal
    market_fee: Decimal


def contract_totals(contracts: Iterable[Contract], members: Mapping[int, Member]) -> dict[int, dict[Slot, Decimal]]:
    """Return each settled party's contract quantities by hour: positive for sellers, negative for customers."""
    totals: dict[int, dict[Slot, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for each in contracts:
        totals[members[each.generator_id].settled_as][each.slot] += each.generator_mwh
        totals[each.customer_id][each.slot] += each.customer_mwh
    return totals


def traded_hours(
    party: Member,
    *,
    meters: Sequence[Member],
    quantities: Quantities,
    contract_mwh: Mapping[Slot, Decimal],
    prices: Mapping[Slot, Decimal],
    fees: Mapping[date, Decimal],
) -> Iterator[TradedHour]:
    """Yield a party's hours. `meters` is itself or, for a portfolio, its generators, summed first (BSM 8.2.2)."""
    for slot, price in sorted(prices.items()):
        if party.is_customer:
            physical_mwh = quantities.load_mwh(party.id, slot)
            if physical_mwh is None:
                raise ValueError(f"{party} has no load for {slot}.")
        else:
            physical_mwh = sum((quantities.metered[each.id][slot].metered_mwh for each in meters), ZERO)
        yield TradedHour(slot, physical_mwh, contract_mwh.get(slot, ZERO), price, fees[slot[0]])


def residue_weights(members: Iterable[Member], adjusted_mwh: Mapping[int, Decimal]) -> dict[Member, Decimal]:
    """Customers share the residue by their absolute adjusted metered energy for the period."""
    return {member: abs(adjusted_mwh[member.id]) for member in members if member.is_customer}

"""Adding up the spot market's nodal results."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO

INTERVALS_AN_HOUR = 12
INTERVAL_MINUTES = 5


class Totals(NamedTuple):
    """Some nodes in one interval. Each value is a sum of PHP/MWh × scheduled MW, which is negative for load."""

    nodes: int
    value: Decimal
    energy_value: Decimal
    loss_value: Decimal
    congestion_value: Decimal
    load_mw: Decimal
    load_value: Decimal


def total_of_nodes(nodes: Iterable[tuple[Decimal, Decimal, Decimal, Decimal, Decimal]]) -> Totals:
    """Each node gives its MW, its price, and that price's energy, loss and congestion parts (ruling N6)."""
    count = 0
    value = energy_value = loss_value = congestion_value = load_mw = load_value = ZERO
    for mw, price, energy, loss, congestion in nodes:
        count += 1
        value += price * mw
        energy_value += energy * mw
        loss_value += loss * mw
        congestion_value += congestion * mw
        if mw < 0:
            load_mw += mw
            load_value += price * mw
    return Totals(count, value, energy_value, loss_value, congestion_value, load_mw, load_value)

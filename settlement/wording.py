"""Putting a participant's own numbers into a line's formula."""

from collections.abc import Iterable
from decimal import Decimal

from core.money import format_peso, format_quantity, format_rate, round_money

SHOWN_STEP = Decimal("1e-12")  # a quotient may never end


def in_mwh(mwh: Decimal) -> str:
    return f"{format_quantity(mwh.quantize(SHOWN_STEP))} MWh".replace("-", "−")


def at_rates(rates: Iterable[Decimal], *, noun: str = "hourly rates", decimals: int = 4) -> str:
    """Write "× ₱5.0000", or the range of rates that differ."""
    ordered = sorted(rates)
    low, high = (format_rate(rate, decimals=decimals) for rate in (ordered[0], ordered[-1]))
    return f"× {low}" if low == high else f"at {noun} from {low} to {high}"


def comes_to(exact: Decimal) -> str:
    """Write "= ₱1.005, rounded to ₱1.01"."""
    rounding = "" if exact == round_money(exact) else f", rounded to {format_peso(exact)}"
    return f"= {format_rate(exact.quantize(SHOWN_STEP), decimals=2)}{rounding}"

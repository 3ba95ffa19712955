"""Exact money (ruling G4): decimals throughout, rounded once, half away from zero."""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal

ZERO = Decimal(0)
CENTAVO = Decimal("0.01")
PRICE_STEP = Decimal("0.0001")
MINUS = "\N{MINUS SIGN}"


def round_money(amount: Decimal) -> Decimal:
    """Round to the centavo. Adding zero turns -0.00 into 0.00."""
    return amount.quantize(CENTAVO, ROUND_HALF_UP) + 0


def round_price(price: Decimal) -> Decimal:
    """Round a price to 4 decimals."""
    return price.quantize(PRICE_STEP, ROUND_HALF_UP) + 0


def sum_known(values: Iterable[Decimal | None]) -> Decimal | None:
    """Add up the figures that are known. With none known the sum is unknown, and not zero."""
    known = [value for value in values if value is not None]
    return sum(known, ZERO) if known else None


def format_peso(amount: Decimal) -> str:
    """Write an amount as ₱1,234,567.89, with a true minus sign."""
    rounded = round_money(Decimal(amount))
    return f"{MINUS if rounded < 0 else ''}₱{abs(rounded):,}"


def format_quantity(quantity: Decimal) -> str:
    """Write a quantity with thousands separators and no trailing zeros."""
    return f"{Decimal(quantity).normalize() + 0:,f}"


def format_rate(rate: Decimal, *, decimals: int = 4) -> str:
    """Write pesos that are not rounded: every digit, and at least so many decimals."""
    places = max(len(plain(rate).partition(".")[2]), decimals)
    return f"{MINUS if rate < 0 else ''}₱{abs(rate):,.{places}f}"


def plain(number: Decimal) -> str:
    """Write a number exactly, with no exponent, separators or trailing zeros."""
    return f"{number.normalize() + 0:f}"

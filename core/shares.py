"""Pro-rata splits that add up to the centavo (ruling G6)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from core.money import CENTAVO


class Share(NamedTuple):
    """`spare_centavo` is the part of the amount that came from the largest remainders: 0.00, or 0.01 either way."""

    amount: Decimal
    spare_centavo: Decimal


def split(amount: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Share]:
    """Split whole centavos by largest remainder. Equal remainders go to the code that sorts first."""
    total = sum(map(Fraction, weights.values()))
    centavos = Fraction(abs(amount) / CENTAVO)
    if centavos.denominator != 1 or any(weight < 0 for weight in weights.values()) or (centavos and not total):
        raise ValueError(
            f"{amount} cannot be split: it takes whole centavos and weights that add up to more than zero."
        )
    parts = {code: divmod(centavos * Fraction(weight), total or 1) for code, weight in weights.items()}
    spare = int(centavos) - sum(whole for whole, _ in parts.values())
    favoured = set(sorted(parts, key=lambda code: (-parts[code][1], code.upper()))[:spare])
    unit = CENTAVO.copy_sign(amount)
    return {
        code: Share((whole + (code in favoured)) * unit + 0, (code in favoured) * unit + 0)
        for code, (whole, _) in parts.items()
    }

"""The spot market's members and their hours, as the rules see them."""

from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO

GENERATOR = "generator"
NETWORK_PROVIDER = "network_provider"
# Kinds that may be members with no meter and no trading of their own.
UNMETERED_KINDS = (NETWORK_PROVIDER, "default_supplier", "portfolio")


class Member(NamedTuple):
    id: int
    code: str
    name: str
    kind: str
    grid_id: int
    supplier_id: int | None = None
    trades: bool = True  # if so, every hour of it must be on record

    @property
    def is_customer(self) -> bool:
        """Every buyer is, direct or indirect: all but generators and network providers (ruling M3)."""
        return self.kind not in (GENERATOR, NETWORK_PROVIDER)

    @property
    def settled_as(self) -> int:
        """An indirect member has no statement: it is settled through its default supplier (ruling N3)."""
        return self.supplier_id or self.id

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class TradedHour(NamedTuple):
    metered_mwh: Decimal
    contract_mwh: Decimal
    ex_ante_php: Decimal
    ex_post_php: Decimal
    line_rental_php: Decimal
    congestion_php: Decimal
    other_adjustments_php: Decimal = ZERO
    cause: str = "metering"
    upload_id: int | None = None
    row: int | None = None

    @property
    def energy_php(self) -> Decimal:
        return self.ex_ante_php + self.ex_post_php


FIGURES = TradedHour._fields[:7]

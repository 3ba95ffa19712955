"""A period's members and quantities, as the rules see them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from core.hours import Slot

GENERATOR = "generator"
PORTFOLIO = "portfolio"
GRID_CURTAILMENT = "grid_curtailment"
EMBEDDED_CURTAILMENT = "embedded_curtailment"


class Member(NamedTuple):
    id: int
    code: str
    name: str
    kind: str
    grid_id: int
    host_id: int | None = None
    portfolio_id: int | None = None

    @property
    def is_customer(self) -> bool:
        """Every member is, other than generators, portfolios and embedded curtailment resources (ruling I3)."""
        return self.kind not in (GENERATOR, PORTFOLIO, EMBEDDED_CURTAILMENT)

    @property
    def settled_as(self) -> int:
        """A portfolio declares and is settled for all its generators (BSM 8.2)."""
        return self.portfolio_id if self.kind == GENERATOR and self.portfolio_id else self.id

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


def generators_of(declarer_id: int, members: Mapping[int, Member]) -> list[int]:
    """Return a portfolio's generators, or else the generator itself. Whoever has none does not declare."""
    return [each.id for each in members.values() if each.kind == GENERATOR and each.settled_as == declarer_id]


class Metered(NamedTuple):
    metered_mwh: Decimal
    adjusted_mwh: Decimal
    schedule_mwh: Decimal | None = None
    dispatch_mwh: Decimal | None = None
    cause: str = "metering"
    upload_id: int | None = None
    row: int | None = None


class Contract(NamedTuple):
    """One pair's hour: the generator's output for it (positive) and the customer's withdrawal (negative)."""

    slot: Slot
    generator_id: int
    customer_id: int
    generator_mwh: Decimal
    customer_mwh: Decimal
    row: int | None = None  # in its declaration; an ex-ante allocation has none
    allocated_in: tuple[tuple[int | None, int | None], ...] = ()  # the upload and row of each allocation that it sums


@dataclass(frozen=True)
class Quantities:
    members: Mapping[int, Member]
    metered: Mapping[int, Mapping[Slot, Metered]]

    def get(self, member_id: int, slot: Slot) -> Metered | None:
        return self.metered.get(member_id, {}).get(slot)

    @cached_property
    def resources_by_host(self) -> dict[int | None, list[Member]]:
        found = defaultdict(list)
        for member in self.members.values():
            if member.kind == EMBEDDED_CURTAILMENT:
                found[member.host_id].append(member)
        return dict(found)

    def load_mwh(self, customer_id: int, slot: Slot) -> Decimal | None:
        """Return the adjusted quantity (negative), made larger by its embedded resources' curtailment (BSM 3.2.2h)."""
        own = self.get(customer_id, slot)
        if own is None:
            return None
        load = own.adjusted_mwh
        for resource in self.resources_by_host.get(customer_id, ()):
            if (curtailed := self.get(resource.id, slot)) is None:
                return None
            load -= curtailed.metered_mwh
        return load

    def is_scheduled_to_curtail(self, customer_id: int, slot: Slot) -> bool:
        """Say whether the hour comes under BSM 3.2.2c."""
        if self.members[customer_id].kind != GRID_CURTAILMENT:
            return False
        own = self.get(customer_id, slot)
        return bool(own and own.schedule_mwh)

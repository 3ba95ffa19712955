"""A run's basis, opened: its members and their trading, for everybody or for one party."""

from collections import defaultdict
from functools import cached_property

from core.hours import Period, Slot, format_slots
from settlement.runs.calculators import Basis
from settlement.runs.cut import Cut
from settlement.wesm import inputs
from settlement.wesm.rules.market import Member, TradedHour


class PeriodData:
    """The trading rows are read when first asked for. With `party_id`, only those on that party's statement are."""

    def __init__(self, period: Period, basis: Basis, *, party_id: int | None = None) -> None:
        self.period, self.basis, self._party_id = period, basis, party_id
        self.cut = Cut.restored(basis["cut"])
        self.members = {row[0]: Member(*row) for row in basis["members"]}
        self._by_party: dict[int, list[Member]] = defaultdict(list)
        for member in sorted(self.members.values(), key=lambda each: bool(each.supplier_id)):
            self._by_party[member.settled_as].append(member)

    @property
    def parties(self) -> list[Member]:
        """Those who get a statement."""
        return [member for member in self.members.values() if member.settled_as == member.id]

    def settled_by(self, party: Member) -> list[Member]:
        """Return a party itself, and then its indirect members."""
        return self._by_party[party.id]

    @cached_property
    def trading(self) -> dict[int, dict[Slot, TradedHour]]:
        """By member, indirect ones apart from their supplier."""
        members = self._by_party[self._party_id] if self._party_id else self.members.values()
        return inputs.trading_of(self.period, self.cut, [each.id for each in members])

    def missing_hours(self) -> dict[Member, list[Slot]]:
        slots = self.period.slots
        return {
            member: [slot for slot in slots if slot not in self.trading[pk]]
            for pk, member in self.members.items()
            if member.trades and len(self.trading[pk]) < len(slots)
        }

    def gaps(self) -> list[str]:
        """Say what is missing or inconsistent (ruling G7)."""
        gaps = [
            f"{member}: no trading row for {format_slots(slots)}." for member, slots in self.missing_hours().items()
        ]
        parties = {party.id for party in self.parties}
        return gaps + [
            f"{member}: its default supplier is not a direct WESM member in this period."
            for member in self.members.values()
            if member.settled_as not in parties
        ]

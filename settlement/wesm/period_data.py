"""A run's basis, opened: its members and their trading, for everybody or for one party."""

from collections import defaultdict
from functools import cached_property

from core.hours import Period, Slot, format_slots
from settlement.runs.calculators import Basis
from settlement.runs.coverage import hours_held
from settlement.runs.cut import Cut
from settlement.wesm import inputs
from settlement.wesm.models import Trading
from settlement.wesm.rules.market import Member, TradedHour
from settlement.wesm.summing import TradedDay, days_of


class PeriodData:
    """Each part is read when first asked for. A run goes by `days`, and one party's supporting data by `trading`."""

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
        """The hours on the statement of `party_id`, by member: indirect ones apart from their supplier."""
        return inputs.trading_of(self.period, self.cut, [each.id for each in self._by_party[self._party_id or 0]])

    @cached_property
    def days(self) -> dict[int, list[TradedDay]]:
        """Every member's sums by day."""
        return days_of(self.period, self.cut, self.members)

    def missing_hours(self) -> dict[Member, list[Slot]]:
        held = hours_held(self.cut.rows(Trading), self.period)
        return {member: held[pk].missing for pk, member in self.members.items() if member.trades and held[pk].missing}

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

"""A run's basis, opened: its members, quantities, prices and contracts, for everybody or for one party."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q

from core.hours import Period, Slot, Span, days, format_day, format_slots
from metering.models import Quantity
from metering.selectors.figures import Figure
from settlement.imem import inputs
from settlement.imem.models import DeclaredQuantity
from settlement.imem.rules import method
from settlement.imem.rules.contracts import ContractBasis, Overdeclared, overdeclared_hours, scaled_to_load
from settlement.imem.rules.curtailment import curtailed_mwh
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, GENERATOR, PORTFOLIO, Contract, Member, Quantities
from settlement.runs.calculators import Basis
from settlement.runs.coverage import hours_held
from settlement.runs.cut import Cut


class PeriodData:
    """Each part is read when first asked for. With `party_id`, only what that party's hours need is read."""

    def __init__(self, period: Period, basis: Basis, *, party_id: int | None = None) -> None:
        self.period, self.basis, self._party_id = period, basis, party_id
        self.cut = Cut.restored(basis["cut"])
        self.members = {row[0]: Member(*row) for row in basis["members"]}
        self.fees = {date.fromisoformat(day): Decimal(fee) for day, fee in basis["fees"].items() if fee is not None}

    @cached_property
    def parties(self) -> list[Member]:
        """Those who get a statement."""
        return [member for member in self.members.values() if member.settled_as == member.id]

    def meters_of(self, party: Member) -> list[Member]:
        if party.kind != PORTFOLIO:
            return [party]
        return [each for each in self.members.values() if each.kind == GENERATOR and each.settled_as == party.id]

    @cached_property
    def quantities(self) -> Quantities:
        own = [each.id for each in self.meters_of(self.members[self._party_id])] if self._party_id else None
        return self._quantities(self.period, self.cut, own)

    @cached_property
    def prices(self) -> dict[int, dict[Slot, Figure]]:
        return inputs.prices_of(self.period, self.cut)

    @cached_property
    def curtailment(self) -> Quantities:
        return self._curtailment(self.period)

    @cached_property
    def previous_curtailment(self) -> Quantities:
        return self._curtailment(self.period.shift(-1))

    @cached_property
    def previously_curtailed_mwh(self) -> dict[int, Decimal]:
        """A period that is not on record has no rows, and so gives zero."""
        before = self.previous_curtailment
        return {pk: curtailed_mwh(hour.metered_mwh for hour in before.metered[pk].values()) for pk in before.members}

    @cached_property
    def counted_submissions(self) -> list[int]:
        return [each["submission"] for each in self.basis["declarers"].values() if each["submission"]]

    def declared_where(self, where: Q | None) -> list[Contract]:
        return [
            each
            for each in inputs.declared_in(self.counted_submissions, where)
            if each.generator_id in self.members and each.customer_id in self.members
        ]

    @cached_property
    def declared(self) -> list[Contract]:
        """The accepted files' rows. One seller's share of an overdeclared hour depends on its customers' other rows."""
        if not self._party_id:
            return self.declared_where(None)
        own = self.basis["declarers"].get(str(self._party_id), {}).get("submission")
        supplied = DeclaredQuantity.objects.filter(submission=own).values_list("customer", flat=True).distinct()
        dates = list(days(self.period.first_date, self.period.last_date))
        return self.declared_where(Q(date__in=dates, customer__in={self._party_id, *(supplied if own else ())}))

    def loads_of(self, customer_ids: Collection[int], span: Period | Span) -> Quantities:
        """A re-run goes by the loads of the final statement, since corrected metering leaves contracts as they were."""
        return self._quantities(span, self.contracts_cut, customer_ids)

    @cached_property
    def overdeclared(self) -> dict[tuple[int, Slot], Overdeclared]:
        customers = {each.customer_id for each in self.declared}
        is_read = self.contracts_cut == self.cut and (not self._party_id or customers <= {self._party_id})
        return overdeclared_hours(self.declared, self.quantities if is_read else self.loads_of(customers, self.period))

    @cached_property
    def undeclared_generators(self) -> list[int]:
        """Those whose ex-ante allocations stand."""
        ex_ante = {int(pk) for pk, each in self.basis["declarers"].items() if each["basis"] == ContractBasis.EX_ANTE}
        return [pk for pk, each in self.members.items() if each.settled_as in ex_ante]

    @cached_property
    def contracts(self) -> list[Contract]:
        generators, customers = self.undeclared_generators, self.members
        if party := self.members.get(self._party_id or 0):
            if party.is_customer:
                customers = {party.id: party}
            else:
                generators = [pk for pk in generators if self.members[pk].settled_as == party.id]
        allocated = inputs.allocations_of(self.period, self.contracts_cut, customers, generators)
        return scaled_to_load(self.declared, self.overdeclared) + allocated

    @cached_property
    def _contract_totals(self) -> dict[int, dict[Slot, Decimal]]:
        return method.contract_totals(self.contracts, self.members)

    def traded_hours(self, party: Member) -> list[method.TradedHour]:
        hours = method.traded_hours(
            party,
            meters=self.meters_of(party),
            quantities=self.quantities,
            contract_mwh=self._contract_totals[party.id],
            prices={slot: price.value for slot, price in self.prices[party.grid_id].items()},
            fees=self.fees,
        )
        return list(hours)

    def missing_quantities(self) -> dict[Member, list[Slot]]:
        """The database counts, so that a page can ask this without reading the whole market's hours."""
        held = hours_held(self.cut.rows(Quantity), self.period)
        metered = (each for each in self.members.values() if each.kind != PORTFOLIO)
        return {each: held[each.id].missing for each in metered if held[each.id].missing}

    def gaps(self, *, needs_prices: bool = True) -> list[str]:
        """Say what is missing or inconsistent (ruling G7)."""
        gaps = [
            f"{member}: no quantity for {format_slots(slots)}." for member, slots in self.missing_quantities().items()
        ]
        for member in self.members.values():
            if member.settled_as not in self.members:
                gaps.append(f"{member}: its portfolio is not an IMEM member in this period.")
            host = self.members.get(member.host_id or 0)
            if member.kind == EMBEDDED_CURTAILMENT and not (host and host.is_customer):
                gaps.append(f"{member}: it needs a host utility that is an IMEM customer in this period.")
        if not needs_prices:
            return gaps
        for grid_id, party in {party.grid_id: party for party in self.parties}.items():
            if unpriced := [slot for slot in self.period.slots if slot not in self.prices[grid_id]]:
                gaps.append(f"No IMEM day-ahead price in the grid of {party} for {format_slots(unpriced)}.")
        if self.period.first_date not in self.fees:
            gaps.append(f"The setting imem_fee_php_per_mwh has no value for {format_day(self.period.first_date)}.")
        return gaps

    @cached_property
    def contracts_cut(self) -> Cut:
        return Cut.restored(self.basis["contracts_cut"])

    def _curtailment(self, period: Period) -> Quantities:
        resources = {pk: each for pk, each in self.members.items() if each.kind == EMBEDDED_CURTAILMENT}
        return inputs.quantities_of(period, self.cut, resources)

    def _quantities(self, span: Period | Span, cut: Cut, member_ids: Collection[int] | None) -> Quantities:
        if member_ids is not None:
            resources = (each for each in self.members.values() if each.kind == EMBEDDED_CURTAILMENT)
            member_ids = {*member_ids, *(each.id for each in resources if each.host_id in member_ids)}
        return inputs.quantities_of(span, cut, self.members, only=member_ids)

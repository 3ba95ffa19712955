"""What must-run changes after the final statements come to. No re-run bills them (ruling N2)."""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO
from core.shares import split
from settlement.runs.models import Run
from settlement.wesm.must_run_part import recovery_weights
from settlement.wesm.period_data import PeriodData
from settlement.wesm.rules.market import Member
from settlement.wesm.rules.must_run import UnitHour, payment
from settlement.wesm.selectors.gpi import index_of
from settlement.wesm.selectors.must_run import unit_hours

CODES = ("must_run", "must_run_cost")


class Difference(NamedTuple):
    """A party's must-run payment and its share of all such payments, together."""

    party: Member
    billed: Decimal
    on_record: Decimal

    @property
    def amount(self) -> Decimal:
        return self.on_record - self.billed


class LateChanges(NamedTuple):
    differences: list[Difference]
    unpriced: list[UnitHour]  # payable, but the final run had no index for the hour or no statement for the owner


def late_changes(final: Run) -> LateChanges:
    """Work the must-run lines out from the record as it stands, with the final run's own index and weights."""
    period, prices = final.market_period.period, index_of(final).prices()
    data = PeriodData(period, final.basis)
    by_party, unpriced = defaultdict(list), []
    for each in unit_hours(period.first_date, period.last_date):
        if each.is_payable:
            if (owner := data.members.get(each.unit.participant_id or 0)) and each.hour in prices:
                by_party[owner.settled_as].append(each)
            else:
                unpriced.append(each)
    payments = {party: payment(by_party[party.id], prices) for party in data.parties}
    amounts = dict(final.results.values_list("participant", "amounts"))
    billed = {party: [Decimal(amounts[party.id].get(code, 0)) for code in CODES] for party in data.parties}
    if all(payments[party] == billed[party][0] for party in data.parties):
        return LateChanges([], unpriced)
    weights = {party.code: mwh for party, mwh in recovery_weights(data).items()}
    costs = split(-sum(payments.values(), ZERO) if any(weights.values()) else ZERO, weights)
    rows = (Difference(each, sum(billed[each], ZERO), payments[each] + costs[each.code].amount) for each in payments)
    return LateChanges([row for row in rows if row.amount], unpriced)

"""IMEM, as the run engine sees it."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django.db.models import Q

from core import dated
from core.areas import Market
from core.fields import as_json
from core.hours import Period, format_moment
from core.money import ZERO
from ledger.models import Account
from metering.models import Price, Quantity
from settlement.drafts import Workings
from settlement.imem import inputs
from settlement.imem.calculation import calculate
from settlement.imem.hours import hours_of_party
from settlement.imem.lines import DESCRIPTIONS
from settlement.imem.models import ImportedAmounts
from settlement.imem.period_data import PeriodData
from settlement.imem.rules import method
from settlement.imem.rules.curtailment import generation_rate
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, Member
from settlement.imem.selectors import standings
from settlement.runs.calculators import Basis, Calculation, Calculator
from settlement.runs.cut import Cut
from settlement.runs.models import MarketPeriod


class ImemCalculator(Calculator):
    market = Market.IMEM
    sources = inputs.SOURCES
    rerun_codes = tuple(DESCRIPTIONS)
    assumptions = (method.ASSUMPTION,)
    takes_declarations = True

    def waits_for(self, market_period: MarketPeriod, *, now: datetime) -> list[str]:
        members = inputs.members_of(market_period.period)
        return [
            f"{members[pk]} may still declare, until {format_moment(each.open_until)}."
            for pk, each in standings(market_period.period, members).items()
            if each.open_until and now <= each.open_until and pk in members
        ]

    def gather(self, market_period: MarketPeriod, cut: Cut, *, final: Basis | None = None) -> Basis:
        period = market_period.period
        members = {row[0]: Member(*row) for row in final["members"]} if final else inputs.members_of(period)
        filed = inputs.generation_rates(cut)
        imported = cut.rows(ImportedAmounts).filter(period=str(period)).last()
        fees = dated.values_between("imem_fee_php_per_mwh", period.first_date, period.last_date)
        basis = {
            "cut": cut.stored(),
            "contracts_cut": final["contracts_cut"] if final else cut.stored(),
            "members": list(members.values()),
            "declarers": {
                pk: {"basis": each.basis, "submission": each.counted_id}
                for pk, each in standings(period, members).items()
            },
            "fees": {str(day): fee for day, fee in fees.items()},
            "rates": {
                each.host_id: [generation_rate(filed[each.host_id], str(period.shift(-back))) for back in (1, 2)]
                for each in members.values()
                if each.kind == EMBEDDED_CURTAILMENT and each.host_id
            },
            "imported": imported.pk if imported and imported.amounts else None,
        }
        return dict(as_json(basis))

    def has_changed(self, period: Period, *, billed: Basis, current: Basis) -> bool:
        if any(billed[name] != current[name] for name in ("declarers", "fees", "rates", "imported")):
            return True
        earlier, cut = Cut.restored(billed["cut"]), Cut.restored(current["cut"])
        in_period = Q(date__range=(period.first_date, period.last_date))
        # A resource's adjustment also rests on what it curtailed in the period before.
        resources = [row[0] for row in current["members"] if Member(*row).kind == EMBEDDED_CURTAILMENT]
        curtailed = Q(participant__in=resources, date__range=(period.shift(-1).first_date, period.last_date))
        return (
            cut.rows_unused_by(earlier, Quantity).filter(in_period | curtailed).exists()
            or cut.rows_unused_by(earlier, Price).filter(in_period, series=Price.Series.IMEM_DAY_AHEAD).exists()
        )

    def calculate(self, period: Period, basis: Basis) -> Calculation:
        return calculate(PeriodData(period, basis))

    def close(self, period: Period, basis: Basis, calculation: Calculation, *, adjusted: Mapping[str, Decimal]) -> None:
        """The statements add up to minus the market fees, with any fee differences inside adjustments (ruling I4)."""
        fees = -calculation.total_of("market_fee") - adjusted.get("market_fee", ZERO)
        calculation.retained[Account.FEES] = calculation.figures["market_fees"] = fees

    def hours(self, period: Period, basis: Basis, participant_id: int) -> Workings:
        data = PeriodData(period, basis, party_id=participant_id)
        party = data.members.get(participant_id)
        return hours_of_party(data, party) if party else Workings()

    def gaps(self, market_period: MarketPeriod, *, now: datetime) -> list[str]:
        basis = self.gather(market_period, inputs.all_there_is(now))
        return PeriodData(market_period.period, basis).gaps(needs_prices=not basis["imported"])

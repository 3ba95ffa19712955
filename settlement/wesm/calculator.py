"""The spot market, as the run engine sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Model, Q

from core.areas import Market
from core.fields import as_json
from core.hours import Period, format_slots
from core.money import ZERO
from settlement.drafts import Held, Workings
from settlement.runs.calculators import Basis, Calculation, Calculator
from settlement.runs.cut import Cut
from settlement.runs.models import MarketPeriod
from settlement.wesm import inputs, parts
from settlement.wesm.hours import hours_of_party
from settlement.wesm.models import Trading
from settlement.wesm.period_data import PeriodData
from settlement.wesm.trading_lines import CODES, trading_lines


@dataclass(kw_only=True)
class TradingCalculation(Calculation):
    """Keeps the sums that were read, so that the parts need not read them again."""

    data: PeriodData


class WesmCalculator(Calculator):
    market = Market.WESM
    sources = parts.SOURCES
    rerun_codes = CODES
    assumptions = parts.ASSUMPTIONS
    settings = ("tbill_91_pct", "hourly_gpi_from")

    def gather(self, market_period: MarketPeriod, cut: Cut, *, final: Basis | None = None) -> Basis:
        if final:
            return {"cut": cut.stored(), "members": final["members"]}
        period = market_period.period
        basis = {"cut": cut.stored(), "members": list(inputs.members_of(period, cut).values())}
        return dict(as_json(basis | {part.name: part.gather(period, cut) for part in parts.PARTS}))

    def has_changed(self, period: Period, *, billed: Basis, current: Basis) -> bool:
        """A re-run looks at trading rows alone. A run under review also looks at what its parts rest on."""
        earlier, cut = Cut.restored(billed["cut"]), Cut.restored(current["cut"])
        present = [part for part in parts.PARTS if part.name in current]
        if any(billed.get(part.name) != current[part.name] for part in present):
            return True
        hourly: list[type[Model]] = [Trading]
        hourly += [model for part in present for model in part.sources.values() if hasattr(model, "date")]
        in_period = Q(date__range=(period.first_date, period.last_date))
        return any(cut.rows_unused_by(earlier, model).filter(in_period).exists() for model in hourly)

    def calculate(self, period: Period, basis: Basis) -> Calculation:
        data = PeriodData(period, basis)
        if gaps := _gaps(data):
            raise Held(gaps)
        calculation = TradingCalculation({party.id: trading_lines(data, party) for party in data.parties}, data=data)
        _add_remarks(data, calculation)
        return calculation

    def close(self, period: Period, basis: Basis, calculation: Calculation, *, adjusted: Mapping[str, Decimal]) -> None:
        data = calculation.data if isinstance(calculation, TradingCalculation) else PeriodData(period, basis)
        for part in parts.PARTS:
            if part.name in basis:
                part.add_lines(data, calculation, adjusted=sum(adjusted.values(), ZERO))

    def hours(self, period: Period, basis: Basis, participant_id: int) -> Workings:
        data = PeriodData(period, basis, party_id=participant_id)
        party = data.members.get(participant_id)
        return hours_of_party(data, party) if party and party.settled_as == party.id else Workings()

    def gaps(self, market_period: MarketPeriod, *, now: datetime) -> list[str]:
        return _gaps(PeriodData(market_period.period, self.gather(market_period, all_there_is(now))))


@transaction.atomic
def all_there_is(now: datetime) -> Cut:
    return Cut.take(parts.SOURCES, now=now)


def _gaps(data: PeriodData) -> list[str]:
    """A re-run's basis has no parts."""
    return data.gaps() + [gap for part in parts.PARTS if part.name in data.basis for gap in part.gaps(data)]


def _add_remarks(data: PeriodData, calculation: Calculation) -> None:
    for pk, member in data.members.items():
        if estimated := [(each.day, hour) for each in data.days[pk] for hour in each.estimated_hours or ()]:
            text = (
                f"{member}: an approved estimate is used for {format_slots(estimated)}. An adjustment will correct it."
            )
            calculation.estimated.add(member.settled_as)
            calculation.remarks[member.settled_as].append(text)
            calculation.warnings.append(text)
        if not member.trades:
            calculation.warnings.append(f"{member} has no trading rows, and is taken to have no trading of its own.")
    for party in data.parties:
        if codes := [member.code for member in data.settled_by(party)[1:]]:
            calculation.remarks[party.id].append(f"Your lines include your indirect members: {', '.join(codes)}.")

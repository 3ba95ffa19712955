"""The surplus as a part of the WESM statement: retention, rebates and interest (rulings N1 to N4)."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

from core import dated
from core.hours import Period, format_day
from core.money import ZERO, format_peso, round_money
from ledger.models import Account
from nss import share_lines
from nss.rules.retention import Retention, reserve_interest, reserve_target
from nss.rules.sharing import Allotment, allot, key_of
from nss.selectors.reserve import earlier_surpluses, opening_reserve
from settlement.runs.calculators import Basis, Calculation
from settlement.runs.cut import Cut
from settlement.runs.models import Run
from settlement.wesm.parts import Part
from settlement.wesm.period_data import PeriodData
from settlement.wesm.rules.market import Member
from settlement.wesm.trading_lines import CODES

TBILL = "tbill_91_pct"


class SurplusPart(Part):
    name = "nss"
    place = 20
    assumptions = ("Interest on the reserve runs for each day of the period over a 360-day year (ruling N4, assumed).",)

    def gather(self, period: Period, cut: Cut) -> dict[str, Any]:
        rates = dated.values_between(TBILL, period.first_date, period.last_date)
        return {
            "opening_reserve": opening_reserve(period),
            "earlier_surpluses": earlier_surpluses(period),
            TBILL: {str(day): pct for day, pct in rates.items() if pct is not None},
        }

    def gaps(self, data: PeriodData) -> list[str]:
        """A rate stays in force until the next, so only the first days can lack one."""
        first_date = data.period.first_date
        if Decimal(data.basis["nss"]["opening_reserve"]) > 0 and first_date not in tbill_rates(data.basis):
            return [f"The setting {TBILL} has no value for {format_day(first_date)}, and the reserve earns interest."]
        return []

    def add_lines(self, data: PeriodData, calculation: Calculation, *, adjusted: Decimal) -> None:
        keys, rates = keys_of(data), tbill_rates(data.basis)
        total_key = sum((key for own in keys.values() for key in own.values()), ZERO)
        opening = round_money(Decimal(data.basis["nss"]["opening_reserve"]))
        retention = Retention(
            opening_reserve=opening,
            corrections=round_money(-adjusted),
            surplus=round_money(-calculation.total_of(*CODES)),
            target=reserve_target(averaged_surpluses(data.basis).values()),
            interest=reserve_interest(opening, rates),
            has_recipients=total_key > 0,
        )
        allotments = allot(distributed=retention.distributed, interest=retention.interest_paid, keys=keys)
        for party in data.parties:
            if (own := allotments[party.code]).key:
                calculation.lines[party.id] += share_lines.lines_of(own, retention, total_key=total_key, rates=rates)
                calculation.remarks[party.id] += share_lines.pass_on_remarks(own, party.code)
        calculation.retained |= {Account.RESERVE: retention.growth, Account.SURPLUS_INTEREST: -retention.interest}
        calculation.figures |= {name: value for name, value in asdict(retention).items() if name != "has_recipients"}
        calculation.figures |= {
            "distributed": retention.distributed,
            "closing_reserve": retention.closing_reserve,
            "total_key": total_key,
        }
        calculation.warnings += warnings_of(retention)


def keys_of(data: PeriodData) -> dict[str, dict[str, Decimal]]:
    """Return, by each party's code, its own key and those of its indirect members."""
    return {
        party.code: {
            member.code: key_of(day.line_rental_php + day.congestion_php for day in data.days[member.id])
            for member in data.settled_by(party)
        }
        for party in data.parties
    }


def tbill_rates(basis: Basis) -> dict[date, Decimal]:
    return {date.fromisoformat(day): Decimal(pct) for day, pct in sorted(basis["nss"][TBILL].items())}


def averaged_surpluses(basis: Basis) -> Mapping[str, Decimal]:
    return {name: Decimal(surplus) for name, surplus in sorted(basis["nss"]["earlier_surpluses"].items())}


def retention_of(run: Run) -> Retention:
    names = ("opening_reserve", "corrections", "surplus", "target", "interest")
    amounts = {name: round_money(Decimal(run.figures[name])) for name in names}
    return Retention(**amounts, has_recipients=Decimal(run.figures["total_key"]) > 0)


def allotments_of(run: Run) -> dict[Member, Allotment]:
    """Share a run's distribution out again from its basis. Every recipient is listed, and every supplier of members."""
    data, retention = PeriodData(run.market_period.period, run.basis), retention_of(run)
    found = allot(distributed=retention.distributed, interest=retention.interest_paid, keys=keys_of(data))
    return {party: own for party in data.parties if (own := found[party.code]).key or own.has_members}


def warnings_of(retention: Retention) -> list[str]:
    warnings = []
    if not retention.has_recipients:
        warnings.append(
            "Nobody paid line rental or congestion, so nothing is distributed. The surplus of "
            f"{format_peso(retention.surplus)} and the interest of {format_peso(retention.interest)} are held in the "
            "reserve until a period has recipients."
        )
    if retention.closing_reserve < 0:
        warnings.append(
            f"The reserve closes with a deficit of {format_peso(-retention.closing_reserve)}, which the operator "
            "funds until later surpluses repay it."
        )
    return warnings

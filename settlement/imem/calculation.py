"""Working out a period's IMEM lines (rulings I3 to I6)."""

from collections.abc import Mapping
from decimal import Decimal

from core.hours import format_slots
from core.money import ZERO, format_peso
from core.shares import split
from settlement.drafts import Held
from settlement.imem import lines
from settlement.imem.models import ImportedAmounts
from settlement.imem.period_data import PeriodData
from settlement.imem.rules import curtailment, method
from settlement.imem.rules.contracts import ContractBasis
from settlement.imem.rules.curtailment import RateUsed
from settlement.imem.rules.market import Member
from settlement.imem.summing import MarketSums, sum_market
from settlement.imem.used import inputs_used
from settlement.runs.calculators import Calculation

BASIS_REMARKS = {
    ContractBasis.ZERO: (
        f"Your contract quantities are zero: a faulty declaration was not corrected ({lines.MANUAL} 3.2.1.6)."
    ),
    ContractBasis.EX_ANTE: (
        f"No declaration came in time, so your ex-ante allocations are used ({lines.MANUAL} 3.2.1.4)."
    ),
}


def calculate(data: PeriodData) -> Calculation:
    imported = data.basis["imported"] and ImportedAmounts.objects.get(pk=data.basis["imported"]).amounts
    if gaps := data.gaps(needs_prices=not imported):
        raise Held(gaps)
    sums = sum_market(data)
    calculation = work_out(data, sums, imported=imported)
    calculation.inputs = list(inputs_used(data, sums.hours_by_upload))
    return calculation


def work_out(data: PeriodData, sums: MarketSums, *, imported: Mapping[str, Mapping[str, str]] | None) -> Calculation:
    """`imported` holds amounts computed elsewhere, by participant and line code."""
    calculation = Calculation({party.id: [] for party in data.parties})
    if imported:
        for pk, amounts in imported.items():
            calculation.lines[int(pk)] = [
                lines.imported_line(code, Decimal(amount)) for code, amount in amounts.items()
            ]
        calculation.warnings.append("The trading amounts were computed elsewhere and imported.")
    else:
        for party in data.parties:
            calculation.lines[party.id] = lines.trading_lines(sums.days[party.id])
    _add_curtailment(data, calculation)
    if not any("residue" in amounts for amounts in (imported or {}).values()):
        _add_residue(data, sums, calculation)
    _add_remarks(data, sums, calculation)
    return calculation


def _add_curtailment(data: PeriodData, calculation: Calculation) -> None:
    gaps = []
    for host_id, resources in data.curtailment.resources_by_host.items():
        host = data.members[host_id or 0]
        last_rate, rate_before = (
            rate and RateUsed(Decimal(rate[0]), *rate[1:]) for rate in data.basis["rates"][str(host_id)]
        )
        by_resource: dict[Member, Decimal] = {}
        for resource in resources:
            mwh = curtailment.curtailed_mwh(hour.metered_mwh for hour in data.curtailment.metered[resource.id].values())
            previous_mwh = data.previously_curtailed_mwh[resource.id]
            if not mwh and not previous_mwh:
                continue
            if not last_rate or (previous_mwh and not rate_before):
                gaps.append(
                    f"{host}: no generation rate for {data.period.shift(-2 if last_rate else -1).label} or earlier."
                )
                break
            before = rate_before if previous_mwh else None
            by_resource[resource] = amount = curtailment.resource_adjustment(
                mwh=mwh,
                previous_mwh=previous_mwh,
                last_rate=last_rate.php_per_kwh,
                rate_before=(before or last_rate).php_per_kwh,
            )
            calculation.lines[resource.id].append(
                lines.resource_line(amount, mwh=mwh, previous_mwh=previous_mwh, last_rate=last_rate, rate_before=before)
            )
            if amount > 0:
                calculation.warnings.append(
                    f"BSM 8.3.3, as written, credits both {resource} and its host {host} with {format_peso(amount)}."
                )
        if by_resource:
            calculation.lines[host.id].append(
                lines.host_line(curtailment.host_adjustment(by_resource.values()), by_resource)
            )
            if (last_rate.period, last_rate.source) != (str(data.period.shift(-1)), curtailment.UTILITY):
                calculation.warnings.append(
                    f"{host} filed no generation rate, so {lines.rate_source(last_rate)} is used."
                )
    if gaps:
        raise Held(gaps)


def _add_residue(data: PeriodData, sums: MarketSums, calculation: Calculation) -> None:
    residue = -calculation.total_of("energy", "curtailment")
    weights = method.residue_weights(data.members.values(), sums.adjusted_mwh)
    total_mwh = sum(weights.values(), ZERO)
    if residue and not total_mwh:
        raise Held([f"No customer took any energy, so nobody can bear the residue of {format_peso(residue)}."])
    shares = split(residue, {customer.code: mwh for customer, mwh in weights.items()})
    for customer, mwh in weights.items():
        calculation.lines[customer.id].append(
            lines.residue_line(shares[customer.code], residue=residue, mwh=mwh, total_mwh=total_mwh)
        )
    calculation.figures |= {"residue": residue, "customers_mwh": total_mwh}


def _add_remarks(data: PeriodData, sums: MarketSums, calculation: Calculation) -> None:
    for pk, member in data.members.items():
        if estimated := sums.estimated.get(pk):
            text = (
                f"{member}: an approved estimate is used for {format_slots(estimated)}. An adjustment will correct it."
            )
            calculation.estimated.add(member.settled_as)
            calculation.remarks[member.settled_as].append(text)
            calculation.warnings.append(text)
    for pk, declarer in data.basis["declarers"].items():
        if remark := BASIS_REMARKS.get(declarer["basis"]):
            calculation.remarks[int(pk)].append(remark)
    for customer_id, slots in sorted(sums.overdeclared.items()):
        text = f"Declarations to {data.members[customer_id]} are scaled down to its load in {format_slots(slots)}."
        calculation.warnings.append(text)
        for pk in (customer_id, *sums.sellers[customer_id]):
            calculation.remarks[pk].append(text)

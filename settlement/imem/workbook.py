"""IMEM lines as a workbook recomputes them, from quantities, contracts and prices (rulings I3 to I6)."""

from core.areas import Market
from core.origins import Origins
from core.units import KWH_PER_MWH
from settlement.drafts import Workings
from settlement.imem.grounds import data_of, generation_rates, hours_before
from settlement.imem.hours import HEADINGS, contract_heading, meter_heading
from settlement.imem.period_data import PeriodData
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, PORTFOLIO, Member
from settlement.runs.workbook import MARKET_TOTAL, PeriodBook, recomputes_period
from settlement.workbooks.formulas import Term, added, rounded, total, total_of_positive, whole_centavos


def _party(part: PeriodBook) -> tuple[PeriodData, Member]:
    return part.book.once(("imem", part.settled.period), lambda: data_of(part.settled))


@recomputes_period(Market.IMEM, "energy", "market_fee")
def _trading(part: PeriodBook, code: str) -> Term | None:
    if part.settled.basis["imported"]:
        return None
    part.book.once(("imem hours", part.settled.period), lambda: _write_hours(part))
    return rounded(total(part.hours.span(code)))


def _write_hours(part: PeriodBook) -> None:
    (data, party), hours = _party(part), part.hours
    meters = [meter_heading(each.code).name for each in data.meters_of(party)] if party.kind == PORTFOLIO else []
    possible = {contract_heading(each.code).name for each in data.members.values()}
    contracts = [name for name in hours.sheet.letters if name in possible]
    own = "adjusted_mwh" if party.is_customer else "metered_mwh"
    hours.mark_inputs(*(meters or [own]), "curtailed_mwh", *contracts, "php_per_mwh", "fee_php_per_mwh")
    has_resources = "curtailed_mwh" in hours.sheet.letters
    for row in hours.rows:
        if meters:
            row["metered_mwh"] = row.total(meters)
        row["physical_mwh"] = row[own] - row["curtailed_mwh"] if has_resources else row[own]
        if contracts:
            row["contract_mwh"] = row.total(contracts)
        row["trading_mwh"] = row["physical_mwh"] - row["contract_mwh"]
        row["energy"] = row["trading_mwh"] * row["php_per_mwh"]
        row["market_fee"] = -abs(row["trading_mwh"]) * row["fee_php_per_mwh"]


@recomputes_period(Market.IMEM, "residue")
def _residue(part: PeriodBook, code: str) -> Term | None:
    if not (shared := part.settled.shares.get(code)):
        return None
    steps = part.steps(code)
    part.hours.mark_inputs("adjusted_mwh")
    return steps.share(
        steps.given("The residue: minus all energy and curtailment lines", shared.amount, MARKET_TOTAL),
        weight=steps.worked("Your adjusted energy, MWh", abs(total(part.hours.span("adjusted_mwh"))), kind="quantity"),
        total_weight=steps.given("All customers' energy, MWh", shared.total_weight, MARKET_TOTAL, kind="quantity"),
        spare_centavo=shared.spare_centavo,
    )


@recomputes_period(Market.IMEM, "curtailment")
def _curtailment(part: PeriodBook, code: str) -> Term | None:
    (data, party), steps = _party(part), part.steps(code)
    if party.kind != EMBEDDED_CURTAILMENT:
        own = [
            pk for pk, each in data.members.items() if each.kind == EMBEDDED_CURTAILMENT and each.host_id == party.id
        ]
        amounts = [
            steps.given(f"Adjustment of {data.members[pk]}", abs(amount), "The curtailment line of its own statement")
            for pk, amount in part.settled.amounts_of(code, own).items()
        ]
        return whole_centavos(added(amounts))
    rates = [
        steps.given(f"The host's {which}, ₱/kWh", rate.php_per_kwh, where, kind="price")
        for which, (rate, where) in zip(
            ("last rate", "rate before"), generation_rates(data, party.host_id), strict=False
        )
    ]
    if not rates:
        return None
    part.hours.mark_inputs("metered_mwh")
    mwh = steps.worked("Curtailed this period, MWh", total_of_positive(part.hours.span("metered_mwh")), kind="quantity")
    cost = mwh * rates[0]
    if rates[1:] and (before := _curtailed_before(part)):
        cost += steps.worked("Curtailed last period, MWh", before, kind="quantity") * (rates[0] - rates[1])
    return rounded(-cost * KWH_PER_MWH)


def _curtailed_before(part: PeriodBook) -> Term | None:
    hours = {slot: hour for slot, hour in sorted(hours_before(*_party(part)).items()) if hour.metered_mwh > 0}
    if not hours:
        return None
    origins = Origins(hour.upload_id for hour in hours.values())
    rows = [(*slot, hour.metered_mwh, origins.of([(hour.upload_id, hour.row)])) for slot, hour in hours.items()]
    sheet = part.book.sheet(f"Curtailed before {part.settled.period}")
    block = sheet.add_table(Workings((*HEADINGS[:3], HEADINGS[-1]), rows))
    block.mark_inputs("metered_mwh")
    return total_of_positive(block.span("metered_mwh"))

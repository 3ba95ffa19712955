"""The lines of an IMEM statement, each with its clause, its formula and its working."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from core.money import ZERO, format_peso, format_quantity, format_rate, round_money
from core.shares import Share
from core.units import KWH_PER_MWH
from ledger.models import Account
from settlement.drafts import Heading, LineDraft, Workings
from settlement.imem.rules.curtailment import NEA, RateUsed
from settlement.imem.rules.market import Member
from settlement.imem.rules.method import TradedDay
from settlement.runs.rules import MANUAL
from settlement.wording import comes_to, in_mwh

DESCRIPTIONS = {
    "energy": "Energy traded outside contracts",
    "market_fee": "Market fee",
    "curtailment": "Load curtailment adjustment",
    "residue": "Share of the settlement residue",
}
OUR_METHOD = f"{MANUAL} 1.2.2a (method assumed)"
DATE = Heading("date", "Date", "date")
AMOUNT = Heading("amount", "Amount, unrounded", "amount")


def _line(
    code: str, amount: Decimal, *, formula: str, clause: str = OUR_METHOD, workings: Workings | None = None
) -> LineDraft:
    return LineDraft(
        code=code,
        description=DESCRIPTIONS[code],
        amount=amount,
        clause=clause,
        formula=formula,
        workings=workings or Workings(),
        account=Account.CLEARING,
    )


def trading_lines(days: Sequence[TradedDay]) -> list[LineDraft]:
    """Return `energy` and `market_fee`. Their workings go by day; the hours are in the statement's supporting data."""
    energy_rows = [(each.day, each.physical_mwh, each.contract_mwh, each.trading_mwh, each.energy) for each in days]
    fee_rows = [(each.day, each.absolute_mwh, each.market_fee) for each in days]
    energy_headings = (
        DATE,
        Heading("physical_mwh", "Metered or load, MWh", "quantity"),
        Heading("contract_mwh", "Under contract, MWh", "quantity"),
        Heading("trading_mwh", "Trading quantity, MWh", "quantity"),
        AMOUNT,
    )
    physical_mwh, contract_mwh, trading_mwh, amount, all_absolute_mwh, fees = (
        sum((getattr(each, name) for each in days), ZERO)
        for name in ("physical_mwh", "contract_mwh", "trading_mwh", "energy", "absolute_mwh", "market_fee")
    )
    return [
        _line(
            "energy",
            round_money(amount),
            formula=(
                "Each hour's (metered quantity or load − contract quantities) × its day-ahead price. "
                f"Here: {in_mwh(trading_mwh)} ({in_mwh(physical_mwh)}, less {in_mwh(contract_mwh)} under contract) "
                f"at each hour's price {comes_to(amount)}."
            ),
            workings=Workings(energy_headings, energy_rows),
        ),
        _line(
            "market_fee",
            round_money(fees),
            formula=(
                "Each hour's absolute trading quantity × the market fee in force that day. "
                f"Here: {in_mwh(all_absolute_mwh)} at each day's fee {comes_to(-fees)}."
            ),
            workings=Workings(
                (DATE, Heading("absolute_mwh", "Absolute trading quantity, MWh", "quantity"), AMOUNT), fee_rows
            ),
        ),
    ]


def imported_line(code: str, amount: Decimal) -> LineDraft:
    return _line(
        code,
        round_money(amount),
        clause=f"{MANUAL} 1.2.2a",
        formula=f"Computed outside Tuos, and imported by the operator as {format_peso(amount)}.",
    )


def resource_line(
    amount: Decimal, *, mwh: Decimal, previous_mwh: Decimal, last_rate: RateUsed, rate_before: RateUsed | None
) -> LineDraft:
    rows = [("Curtailed this period", mwh, last_rate.php_per_kwh, rate_source(last_rate))]
    if rate_before:
        change = last_rate.php_per_kwh - rate_before.php_per_kwh
        rows.append(("Curtailed last period", previous_mwh, change, f"The change from {rate_source(rate_before)}"))
    headings = (
        Heading("what", "What", "text"),
        Heading("mwh", "MWh", "quantity"),
        Heading("php_per_kwh", "₱/kWh", "price"),
        Heading("rate", "Rate used", "text"),
        AMOUNT,
    )
    terms = " + ".join(f"{format_quantity(row[1] * KWH_PER_MWH)} kWh × {format_rate(row[2])}" for row in rows)
    exact = -sum((row[1] * row[2] * KWH_PER_MWH for row in rows), ZERO)
    return _line(
        "curtailment",
        amount,
        clause=f"{MANUAL} 8.3.3.1",
        formula=(
            "−(kWh curtailed × the host's last generation rate + last period's kWh × that rate's change). "
            f"Here: −({terms}) {comes_to(exact)}."
        ),
        workings=Workings(headings, [(*row, -row[1] * row[2] * KWH_PER_MWH) for row in rows]),
    )


def rate_source(rate: RateUsed) -> str:
    filer = "NEA" if rate.source == NEA else "the utility"
    return f"{format_quantity(rate.php_per_kwh)} for {rate.period}, filed by {filer}"


def host_line(amount: Decimal, by_resource: Mapping[Member, Decimal]) -> LineDraft:
    return _line(
        "curtailment",
        amount,
        clause=f"{MANUAL} 8.3.3.2",
        formula=(
            "The sum of the absolute adjustments of the curtailment resources in your network. "
            f"Here: {' + '.join(format_peso(abs(own)) for own in by_resource.values())} {comes_to(amount)}."
        ),
        workings=Workings(
            (Heading("resource", "Resource", "text"), Heading("amount", "Amount", "amount")),
            [(str(resource), abs(own)) for resource, own in by_resource.items()],
        ),
    )


def residue_line(share: Share, *, residue: Decimal, mwh: Decimal, total_mwh: Decimal) -> LineDraft:
    spare = f", with {format_peso(share.spare_centavo)} by largest remainder" if share.spare_centavo else ""
    headings = (
        Heading("residue", "The market's residue", "amount"),
        Heading("weight", "Your adjusted energy, MWh", "quantity"),
        Heading("total_weight", "All customers', MWh", "quantity"),
        Heading("spare_centavo", "By largest remainder", "amount"),
        Heading("amount", "Your share", "amount"),
    )
    return _line(
        "residue",
        share.amount,
        formula=(
            f"{format_peso(residue)} (minus all energy and curtailment lines) × your {format_quantity(mwh)} MWh "
            f"÷ all customers' {format_quantity(total_mwh)} MWh, cut to the centavo{spare}."
        ),
        workings=Workings(headings, [(residue, mwh, total_mwh, share.spare_centavo, share.amount)]),
    )

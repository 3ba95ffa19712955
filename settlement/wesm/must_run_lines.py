"""The must-run lines of a WESM statement, each with its clause, its formula and its working."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import chain

from core.money import ZERO, format_peso, format_quantity
from core.shares import Share
from ledger.models import Account
from settlement.drafts import Heading, LineDraft, Workings
from settlement.wesm.rules.must_run import UnitHour, mwh_of, payment, unrounded_payment
from settlement.wording import at_rates, comes_to, in_mwh

CLAUSE = "WESM Rules Change Committee Resolution 2015-06, 9.3"
PAYMENT_HEADINGS = (
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("unit", "Unit", "text"),
    Heading("mwh", "Designated, MWh", "quantity"),
    Heading("complied", "Complied", "text"),
    Heading("gpi_php_per_mwh", "GPI, ₱/MWh", "price"),
    Heading("amount", "Amount, unrounded", "amount"),
)
COST_HEADINGS = (
    Heading("total", "All must-run payments", "amount"),
    Heading("weight", "Your metered energy, MWh", "quantity"),
    Heading("total_weight", "All customers', MWh", "quantity"),
    Heading("spare_centavo", "By largest remainder", "amount"),
    Heading("amount", "Your share", "amount"),
)


def payment_line(hours_by_code: Mapping[str, Sequence[UnitHour]], gpi: Mapping[int, Decimal]) -> LineDraft:
    """The working also lists the hours in which a unit did not comply, which pay nothing."""
    rows = [
        (
            *each.slot,
            each.unit.resource or code,
            each.mwh,
            "yes" if each.complied else "no",
            gpi.get(each.hour),
            unrounded_payment([each], gpi),
        )
        for code, hours in hours_by_code.items()
        for each in hours
    ]
    paid = [each for each in chain.from_iterable(hours_by_code.values()) if each.is_payable]
    here = f"no hour {comes_to(ZERO)}"
    if paid:
        prices = at_rates((gpi[each.hour] for each in paid), noun="hourly indices")
        here = f"{in_mwh(mwh_of(paid))} {prices} {comes_to(unrounded_payment(paid, gpi))}"
    return LineDraft(
        code="must_run",
        description="Must-run payment",
        amount=payment(paid, gpi),
        clause=CLAUSE,
        formula=(
            "For each hour in which a designated unit complied: its MWh × that hour's Generation Price Index. "
            f"Here: {here}."
        ),
        workings=Workings(PAYMENT_HEADINGS, rows),
        account=Account.CLEARING,
    )


def cost_line(share: Share, *, total: Decimal, mwh: Decimal, total_mwh: Decimal) -> LineDraft:
    spare = f", with {format_peso(share.spare_centavo)} by largest remainder" if share.spare_centavo else ""
    return LineDraft(
        code="must_run_cost",
        description="Share of must-run payments",
        amount=share.amount,
        clause=f"{CLAUSE} (recovery assumed)",
        formula=(
            f"−({format_peso(total)} paid to must-run units × your {format_quantity(mwh)} MWh "
            f"÷ all customers' {format_quantity(total_mwh)} MWh), cut to the centavo{spare}."
        ),
        workings=Workings(COST_HEADINGS, [(total, mwh, total_mwh, share.spare_centavo, share.amount)]),
        account=Account.CLEARING,
    )

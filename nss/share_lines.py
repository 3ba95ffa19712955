"""A recipient's `nss_rebate` and `nss_interest` lines. Each shows its own key and the total, and nobody else's."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from core.money import ZERO, format_peso, format_quantity, format_rate
from core.shares import Share
from ledger.models import Account
from nss.rules.retention import TBILL_MARGIN_PCT, Retention, rate_spells
from nss.rules.sharing import Allotment
from settlement.drafts import Heading, LineDraft, Workings
from settlement.wesm.trading_lines import NSS_RULES

REBATE, INTEREST = "nss_rebate", "nss_interest"
HEADINGS = (
    Heading("shared", "Shared out", "amount"),
    Heading("key", "Your key, ₱", "price"),
    Heading("total_key", "Total key, ₱", "price"),
    Heading("spare_centavo", "By largest remainder", "amount"),
    Heading("amount", "Your share", "amount"),
)


def lines_of(
    own: Allotment, retention: Retention, *, total_key: Decimal, rates: Mapping[date, Decimal]
) -> list[LineDraft]:
    """A rebate of zero is shown, so that a recipient can see why it got nothing."""

    def line(code: str, description: str, clause: str, shared: Decimal, share: Share, origin: str) -> LineDraft:
        spare = f", with {format_peso(share.spare_centavo)} by largest remainder" if share.spare_centavo else ""
        return LineDraft(
            code=code,
            description=description,
            amount=share.amount,
            clause=f"{NSS_RULES} {clause}",
            formula=(
                f"{format_peso(shared)} × your key of {format_rate(own.key, decimals=2)} ÷ the total key of "
                f"{format_rate(total_key, decimals=2)}, cut to the centavo{spare}. The key is line rental and "
                f"congestion paid, net. {origin}"
            ),
            workings=Workings(HEADINGS, [(shared, own.key, total_key, share.spare_centavo, share.amount)]),
            account=Account.CLEARING,
        )

    lines = [
        line(REBATE, "Net Settlement Surplus rebate", "5.1", retention.distributed, own.rebate, _origin(retention))
    ]
    if retention.interest:
        spells = ", ".join(
            f"{each.days} day{'s' * (each.days > 1)} at {format_quantity(each.pct_a_year)}%"
            for each in rate_spells(rates)
        )
        origin = (
            f"The interest is on the opening reserve of {format_peso(retention.opening_reserve)}: {spells} "
            f"(the 91-day T-bill rate + {TBILL_MARGIN_PCT}), over 360 (day count assumed)."
        )
        lines.append(
            line(INTEREST, "Interest on the retained surplus", "6.3", retention.interest, own.interest, origin)
        )
    return lines


def _origin(retention: Retention) -> str:
    if not retention.distributed:
        return (
            f"Nothing is shared, as the reserve closes at {format_peso(retention.closing_reserve)}, not above its "
            f"target of {format_peso(retention.target)}."
        )
    corrections = f", with corrections of {format_peso(retention.corrections)}," if retention.corrections else ""
    return (
        f"What is shared is the amount by which the opening reserve of {format_peso(retention.opening_reserve)}"
        f"{corrections} and the surplus of {format_peso(retention.surplus)} exceed the target of "
        f"{format_peso(retention.target)}."
    )


def pass_on_remarks(own: Allotment, code: str) -> list[str]:
    owed = sum((share.amount for member, share in own.passed_on.items() if member != code), ZERO)
    text = (
        f"Of your rebate and interest, {format_peso(owed)} belongs to your indirect members. Pass it on whole in the "
        "next billing period (NSS Rules 4.4.1, 5.2.1)."
    )
    return [text] if owed else []

"""A party's `energy` and `line_rental` lines. Their workings go by day; the hours are in the supporting data."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from core.money import ZERO, format_rate, round_money
from ledger.models import Account
from settlement.drafts import Heading, LineDraft, Workings
from settlement.wesm.period_data import PeriodData
from settlement.wesm.rules.market import Member
from settlement.wording import comes_to

CODES = ("energy", "line_rental")
NSS_RULES = "ERC Rules for the Distribution of Net Settlement Surplus"
MEMBER = Heading("member", "Member", "text")
DATE = Heading("date", "Date", "date")
AMOUNT = Heading("amount", "Amount, unrounded", "amount")
ENERGY_HEADINGS = (
    Heading("metered_mwh", "Metered, MWh", "quantity"),
    Heading("ex_ante_php", "Ex-ante", "amount"),
    Heading("ex_post_php", "Ex-post", "amount"),
    AMOUNT,
)
RENTAL_HEADINGS = (Heading("contract_mwh", "Under contract, MWh", "quantity"), AMOUNT)


def trading_lines(data: PeriodData, party: Member) -> list[LineDraft]:
    """An indirect member's hourly amounts are added to its supplier's before the one rounding (rulings G4, N3)."""
    members = data.settled_by(party)
    has_members = len(members) > 1
    energy_rows, rental_rows = [], []
    for member in members:
        for day, _, metered, contract, ex_ante, ex_post, line_rental, _ in data.days[member.id]:
            key = (member.code, day) if has_members else (day,)
            energy_rows.append((*key, metered, ex_ante, ex_post, ex_ante + ex_post))
            rental_rows.append((*key, contract, line_rental))
    first = (MEMBER, DATE) if has_members else (DATE,)
    whose = ", yours and your indirect members'" if has_members else ""
    before, after = (format_rate(_sum(energy_rows, at), decimals=2) for at in (-3, -2))
    hours_count = len(data.period.slots)
    return [
        LineDraft(
            code="energy",
            description="Energy trading amounts",
            amount=round_money(_sum(energy_rows)),
            clause=f"{NSS_RULES} 2.1",
            formula=(
                f"The sum of each hour's ex-ante and ex-post trading amounts{whose}. "
                f"Here: {before} ex-ante and {after} ex-post {comes_to(_sum(energy_rows))}."
            ),
            workings=Workings((*first, *ENERGY_HEADINGS), energy_rows),
            account=Account.CLEARING,
        ),
        LineDraft(
            code="line_rental",
            description="Line rental",
            amount=round_money(_sum(rental_rows)),
            clause=f"{NSS_RULES} 2.2",
            formula=(
                f"The sum of each hour's line rental trading amounts{whose}. "
                f"Here: {hours_count} hours {comes_to(_sum(rental_rows))}."
            ),
            workings=Workings((*first, *RENTAL_HEADINGS), rental_rows),
            account=Account.CLEARING,
        ),
    ]


def _sum(rows: Sequence[Sequence[Any]], column: int = -1) -> Decimal:
    return sum((row[column] for row in rows), ZERO)

"""The reserve's record: the periods loaded as history, and then those that Tuos settled."""

from decimal import Decimal

from django.db.models import Sum

from core.areas import Market
from core.hours import Period
from core.money import ZERO, round_money
from ledger.models import Account
from ledger.selectors import postings
from nss.models import PastSurplus, Surplus
from nss.rules.retention import AVERAGED_PERIODS


def history(*, before: Period | None = None) -> dict[str, PastSurplus]:
    """Return the row that counts for each period, oldest first. History ends where the first final run begins."""
    rows = PastSurplus.objects.order_by("period", "id")
    for end in (before, Surplus.objects.values_list("period", flat=True).first()):
        rows = rows.filter(period__lt=str(end)) if end else rows
    return {row.period: row for row in rows}


def earlier_surpluses(period: Period) -> dict[str, Decimal]:
    """Return the surplus of those of the previous 12 periods that are on record (ruling N2)."""
    found = {name: row.surplus for name, row in history(before=period).items()}
    found |= Surplus.objects.filter(period__lt=str(period)).values_list("period", "surplus")
    return {name: surplus for name, surplus in found.items() if name >= str(period.shift(-AVERAGED_PERIODS))}


def opening_reserve(period: Period) -> Decimal:
    if last := Surplus.objects.filter(period__lt=str(period)).last():
        return last.closing_reserve
    past = list(history(before=period).values())
    return round_money((past and past[-1].closing_reserve) or ZERO)


def next_period() -> Period | None:
    """Return the period after the last on record."""
    last = Surplus.objects.values_list("period", flat=True).last() or max(history(), default=None)
    return Period.parse(last).shift(1) if last else None


def ledger_reserve() -> Decimal:
    total = postings(market=Market.WESM, account=Account.RESERVE).aggregate(total=Sum("amount"))["total"]
    return round_money(total or ZERO)

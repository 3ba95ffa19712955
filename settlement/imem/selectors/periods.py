"""The periods in which people have something to do, and the amounts imported for one."""

from django.db.models import QuerySet

from core.areas import Market
from core.hours import Period
from settlement.imem.models import ImportedAmounts
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import issued_runs


def imem_periods() -> QuerySet[MarketPeriod]:
    return MarketPeriod.objects.filter(market=Market.IMEM).order_by("-name")


def periods_before(kind: str) -> QuerySet[MarketPeriod]:
    """Return the periods whose statements of this kind are still to come."""
    return imem_periods().exclude(pk__in=issued_runs(Market.IMEM, kind).values("market_period"))


def imported_amounts(period: Period) -> ImportedAmounts | None:
    """Return the amounts that stand in place of our method's, if any do."""
    last = ImportedAmounts.objects.filter(period=str(period)).order_by("received_at", "id").last()
    return last if last and last.amounts else None

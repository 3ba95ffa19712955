"""Reading periods and runs."""

from datetime import datetime

from django.db.models import Q, QuerySet

from accounts.models import Participant
from accounts.selectors import bars_at
from core.areas import Market
from core.hours import Period
from core.models import Approval
from settlement.models import Document
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import MarketPeriod, Membership, Run, RunResult


def members(market: str, period: Period) -> QuerySet[Participant]:
    outside = Membership.objects.filter(
        Q(from_period__gt=str(period)) | Q(to_period__lt=str(period)) & ~Q(to_period=""), market=market
    )
    return Participant.objects.filter(markets__contains=[market]).exclude(pk__in=outside.values("participant"))


def barred_ids(market: str, *, now: datetime) -> set[int]:
    """Return those who may not trade: suspended, or yet to post their first security. They are still settled."""
    return set(bars_at(now, market).values_list("participant", flat=True))


def live_run(market_period: MarketPeriod, kind: str) -> Run | None:
    """Return the run that is issued or waits for review."""
    return market_period.runs.filter(kind=kind).exclude(state=Run.State.DROPPED).first()


def issued_runs(market: str, kind: str = Run.Kind.FINAL) -> QuerySet[Run]:
    runs = Run.objects.filter(market_period__market=market, kind=kind, state=Run.State.ISSUED)
    return runs.select_related("market_period").order_by("market_period__name")


def is_settled(market: str, period: Period) -> bool:
    return issued_runs(market).filter(market_period__name=str(period)).exists()


def waiting(kind: str, period: Period) -> QuerySet[Approval]:
    """Return the changes to a period's inputs that wait for a second officer."""
    return Approval.objects.filter(kind=kind, state=Approval.State.WAITING, payload__period=str(period)).order_by("id")


def statements_of(run: Run) -> QuerySet[Document]:
    return Document.objects.filter(
        market=run.market_period.market, kind=run.kind, period=run.market_period.name, basis__run=run.pk
    )


def run_of(statement: Document) -> Run:
    return Run.objects.select_related("market_period").get(pk=statement.basis["run"])


def monthly_markets(participant: Participant | None) -> list[Market]:
    return [market for market in Market if participant and market in CALCULATORS and market in participant.markets]


def unsettled_periods() -> QuerySet[MarketPeriod]:
    """Return the periods whose final statements are not issued."""
    settled = Run.objects.filter(kind=Run.Kind.FINAL, state=Run.State.ISSUED).values("market_period")
    return MarketPeriod.objects.exclude(pk__in=settled).order_by("name", "market")


def result_of(statement: Document) -> RunResult:
    results = RunResult.objects.select_related("run__market_period")
    return results.get(run=statement.basis["run"], participant=statement.participant_id)

"""What is left half done in the monthly markets: on any date, one WESM run waits for the visitor to issue it."""

from datetime import datetime

from django.db.models import QuerySet

from core import approval
from core.areas import Market
from core.hours import Period, at
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.services.periods import request_publication
from settlement.runs.services.preparing import prepare_run
from settlement.runs.timetable import PREPARED_HOUR, Timetable


def left_for_review(period: Period, *, now: datetime) -> QuerySet[Run]:
    """Return the period's final run if the timetable has reached it, and else its preliminary one, once prepared."""
    kind = Run.Kind.FINAL if now >= at(Timetable(period).final_date, PREPARED_HOUR) else Run.Kind.PRELIMINARY
    return Run.objects.filter(
        market_period__market=Market.WESM, market_period__name=str(period), kind=kind, approval__isnull=False
    )


def leave_a_run(period: Period, *, now: datetime) -> None:
    """Before the 7th the timetable has prepared none. WESM takes no declarations, so its run need not wait."""
    market_period = MarketPeriod.objects.get(market=Market.WESM, name=str(period))
    if not market_period.published_at:
        approval.approve(request_publication(market_period, by=None, now=now), by=None, now=now)
    if not market_period.runs.exists():
        prepare_run(market_period, Run.Kind.PRELIMINARY, by=None, now=now)

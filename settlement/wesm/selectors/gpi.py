"""Reading the Generation Price Index that a run used."""

from datetime import datetime

from core.areas import Market
from core.hours import Period
from settlement.runs.models import Run
from settlement.wesm import price_index
from settlement.wesm.calculator import all_there_is
from settlement.wesm.rules.gpi import Index


def index_of(run: Run) -> Index:
    return Index.restored(run.figures["gpi"])


def issued_run(period: Period) -> Run | None:
    """Return the period's final run if that is issued, or else its preliminary one."""
    runs = Run.objects.filter(market_period__market=Market.WESM, market_period__name=str(period))
    return runs.filter(state=Run.State.ISSUED).select_related("market_period").order_by("pk").last()


def index_so_far(period: Period, *, now: datetime) -> Index:
    """Work the index out from all that is on record, for staff to see ahead of a run."""
    cut = all_there_is(now)
    return price_index.work_out(period, cut, price_index.pin(period, cut))

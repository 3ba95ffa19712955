"""Must-run units and their index: on the statement, in the menu, among the to-dos, and on a run's page."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse

from core import deadlines, menu
from core.areas import Area, Market
from core.deadlines import ToDo
from core.hours import Period, at
from core.slots import fills
from core.web import SignedInRequest
from settlement.models import Line
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.selectors import issued_runs
from settlement.runs.timetable import PREPARED_HOUR, Timetable
from settlement.wesm import parts
from settlement.wesm.must_run_part import MustRunPart
from settlement.wesm.selectors.gpi import index_of
from settlement.wesm.selectors.must_run import unit_hours
from settlement.wesm.selectors.trading import is_wesm_member
from settlement.wesm.services.designations import open_hours
from settlement.wesm.views.must_run import generates

parts.register(MustRunPart())
menu.register(menu.Entry(75, "GPI", "price_index", is_wesm_member))
menu.register(menu.Entry(77, "Must-run", "my_must_run", generates))


@deadlines.for_staff
def _open_units(now: datetime) -> Iterator[ToDo]:
    unsettled = MarketPeriod.objects.filter(market=Market.WESM).exclude(
        pk__in=issued_runs(Market.WESM).values("market_period")
    )
    periods = sorted(each.period for each in unsettled)
    hours = unit_hours(periods[0].first_date, periods[-1].last_date) if periods else []
    for period in periods:
        own = [each for each in hours if Period.of(each.day) == period]
        due_at = at(Timetable(period).preliminary_date, PREPARED_HOUR)
        if count := len(open_hours(own, now=now)):
            yield ToDo(
                f"Record must-run compliance for {period.label}",
                f"{reverse('admin:must_run')}?period={period}",
                Area.METERING,
                due_at,
                f"Open hours: {count:,}. The statements are held until each has a finding.",
            )
        if resources := {each.unit.resource for each in own if each.is_unmapped}:
            yield ToDo(
                f"Find the owners of must-run resources in {period.label}",
                reverse("admin:must_run_resources"),
                Area.METERING,
                due_at,
                f"Unknown resources: {len(resources):,}. Their energy is not paid until they have an owner.",
            )


@fills("run", "must_run/card.html", place=30)
def _card_of_run(request: SignedInRequest, run: Run) -> dict[str, Any] | None:
    if run.market_period.market != Market.WESM:
        return None
    index = index_of(run)
    prices = index.prices().values()
    return {"run": run, "index": index, "lowest": min(prices, default=None), "highest": max(prices, default=None)}


@fills("line", "must_run/line_links.html", place=30)
def _links_of_line(request: SignedInRequest, line: Line) -> dict[str, Any] | None:
    return {"document": line.document} if line.code in ("must_run", "must_run_cost") else None

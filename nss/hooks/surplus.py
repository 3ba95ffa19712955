"""The surplus in the menu, among the to-dos, on the period's and the run's pages, and on a statement's lines."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse

from core import deadlines, menu
from core.areas import Area, Market
from core.deadlines import ToDo
from core.money import format_peso
from core.slots import fills
from core.web import SignedInRequest
from nss.distribution import retention_of
from nss.models import Surplus
from nss.pictures import destination_chart
from nss.share_lines import INTEREST, REBATE
from settlement.models import Document, Line
from settlement.runs.models import MarketPeriod, Run
from settlement.wesm.selectors.trading import is_wesm_member

CARD_WIDTH = 620

menu.register(menu.Entry(78, "Surplus", "surplus", is_wesm_member))


@deadlines.for_staff
def _money_held(now: datetime) -> Iterator[ToDo]:
    last = Surplus.objects.last()
    if last and not last.total_key and last.closing_reserve > last.target:
        yield ToDo(
            f"The surplus of {last.billing_period.label} is held: nobody paid line rental",
            reverse("admin:run_surplus", args=[last.run_id]),
            Area.SURPLUS,
            detail=(
                f"{format_peso(last.closing_reserve - last.target)} above the target stays in the reserve until a "
                "period has recipients. Check the trading data."
            ),
        )


@fills("run", "surplus/card.html", place=40)
def _surplus_of_run(request: SignedInRequest, run: Run) -> dict[str, Any] | None:
    if run.market_period.market != Market.WESM:
        return None
    retention = retention_of(run)
    return {"run": run, "retention": retention, "chart": destination_chart(run, retention, width=CARD_WIDTH)}


@fills("period", "surplus/card.html", place=30)
def _surplus_of_period(request: SignedInRequest, market_period: MarketPeriod) -> dict[str, Any] | None:
    if market_period.market != Market.WESM:
        return None
    run = market_period.runs.exclude(state=Run.State.DROPPED).order_by("id").last()
    return _surplus_of_run(request, run) if run else None


@fills("line", "surplus/line_link.html", place=40)
def _link_to_share(request: SignedInRequest, line: Line) -> dict[str, Any] | None:
    if line.code not in (REBATE, INTEREST):
        return None
    if request.user.is_staff:
        return {"url": reverse("admin:run_surplus", args=[line.document.basis["run"]])}
    is_final = line.document.kind == Document.Kind.FINAL
    return {"url": reverse("surplus_period", args=[line.document.period])} if is_final else None

"""The Generation Price Index of a period."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from core import clock
from core.areas import Area, Market
from core.hours import Period
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from settlement.runs.models import Run
from settlement.wesm.pages.gpi import chosen_period, index_context, index_file
from settlement.wesm.selectors.gpi import index_of, index_so_far, issued_run


@staff_page("gpi/", area=Area.METERING, menu=(55, "Generation Price Index"))
def gpi(request: SignedInRequest) -> HttpResponseBase:
    """Shows the index that the period's statements used or, before any are issued, what the data so far gives."""
    period, periods = chosen_period(request)
    return _page(request, issued_run(period), period, periods)


@staff_page("gpi/runs/<int:pk>/", area=Area.METERING)
def run_gpi(request: SignedInRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run.objects.select_related("market_period"), pk=pk, market_period__market=Market.WESM)
    return _page(request, run, run.market_period.period, [])


def _page(request: SignedInRequest, run: Run | None, period: Period, periods: list[Period]) -> HttpResponseBase:
    index = index_of(run) if run else index_so_far(period, now=clock.now())
    if request.GET.get("format") == "csv":
        return index_file(period, index)
    return render_staff(
        request,
        "gpi/staff.html",
        title=f"Generation Price Index of {period.label}",
        run=run,
        period=period,
        periods=periods,
        **index_context(request, period, index),
    )

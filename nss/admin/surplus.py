"""The reserve's history, and where one run's surplus went."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from core.areas import Area, Market
from core.charts.canvas import FULL_WIDTH
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from nss import pictures
from nss.distribution import allotments_of, retention_of
from nss.models import Surplus
from nss.rules.retention import reserve_target
from nss.selectors.reserve import earlier_surpluses, history, ledger_reserve, next_period
from settlement.runs.models import Run


@staff_page("surplus/", area=Area.SURPLUS, menu=(10, "Surplus and reserve"))
def surplus_reserve(request: SignedInRequest) -> HttpResponse:
    past, settled = list(history().values()), list(Surplus.objects.select_related("run__market_period"))
    coming = next_period()
    averaged = earlier_surpluses(coming) if coming else {}
    return render_staff(
        request,
        "surplus/reserve.html",
        title="Surplus and reserve",
        past=past[::-1],
        settled=[(each, retention_of(each.run)) for each in reversed(settled)],
        reserve=ledger_reserve(),
        coming=coming,
        averaged=averaged,
        coming_target=reserve_target(averaged.values()),
        charts=pictures.reserve_charts(past, settled),
    )


@staff_page("surplus/runs/<int:pk>/", area=Area.SURPLUS)
def run_surplus(request: SignedInRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run.objects.select_related("market_period"), pk=pk, market_period__market=Market.WESM)
    context = pictures.retention_context(run)
    recipients = [
        (party, own, [(code, own.keys[code], share) for code, share in own.passed_on.items() if own.has_members])
        for party, own in sorted(allotments_of(run).items(), key=lambda pair: (-pair[1].key, pair[0].code))
    ]
    return render_staff(
        request,
        "surplus/run.html",
        title=f"Net Settlement Surplus of {run.market_period.period.label}",
        run=run,
        recipients=recipients,
        chart=pictures.destination_chart(run, context["retention"], width=FULL_WIDTH),
        **context,
    )

"""The Generation Price Index for every WESM member, and a generator's own must-run hours."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from accounts.access import portal_page
from accounts.models import User
from core.areas import Market
from core.hours import Period
from core.web import SignedInRequest, paginate
from settlement.runs.models import Run
from settlement.runs.selectors import issued_runs
from settlement.wesm.pages.gpi import chosen_period, index_context, index_file
from settlement.wesm.rules.must_run import mwh_of, unrounded_payment
from settlement.wesm.selectors.gpi import index_of, issued_run
from settlement.wesm.selectors.must_run import is_generator, own_hours, periods_with_units
from settlement.wesm.selectors.trading import is_wesm_member


def generates(user: User) -> bool:
    return is_generator(user.participant)


@portal_page(is_wesm_member)
def price_index(request: SignedInRequest) -> HttpResponseBase:
    """Participants see only an index that issued statements used."""
    latest = issued_runs(Market.WESM, Run.Kind.PRELIMINARY).values_list("market_period__name", flat=True).last()
    period, periods = chosen_period(request, default=Period.parse(latest) if latest else None)
    run = issued_run(period)
    if run and request.GET.get("format") == "csv":
        return index_file(period, index_of(run))
    context = index_context(request, period, index_of(run)) if run else {}
    return render(request, "gpi/portal.html", {"run": run, "period": period, "periods": periods, **context})


@portal_page(generates)
def my_must_run(request: SignedInRequest) -> HttpResponse:
    period, periods = chosen_period(request)
    hours, run = own_hours(request.user, period), issued_run(period)
    prices = index_of(run).prices() if run else {}
    result = run.results.filter(participant=request.user.participant).defer("lines").first() if run else None
    rows = [
        (
            each,
            prices.get(each.hour),
            unrounded_payment([each], prices) if each.hour in prices and not each.is_open else None,
        )
        for each in hours
    ]
    context = {
        "period": period,
        "periods": sorted({*periods, *periods_with_units()}, reverse=True),
        "page": paginate(request, rows),
        "designated_mwh": mwh_of(each for each in hours if each.counts),
        "payable_mwh": mwh_of(each for each in hours if each.is_payable),
        "run": run,
        "paid": result.amounts.get("must_run", 0) if result else None,
    }
    return render(request, "must_run/portal.html", context)

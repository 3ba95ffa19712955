"""A host utility submits its generation rate."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from accounts.access import company_of, portal_page
from core import clock
from core.actions import attempt
from core.web import SignedInRequest
from settlement.imem.forms import RateForm
from settlement.imem.models import GenerationRate
from settlement.imem.selectors.periods import periods_before
from settlement.imem.selectors.rates import host_rate, period_open_for_rates, utility_due_at
from settlement.imem.services.rates import submit_rate
from settlement.imem.views.access import is_host
from settlement.runs.models import Run

MOST_RATES_SHOWN = 36


@portal_page(is_host)
def generation_rate(request: SignedInRequest) -> HttpResponse:
    utility, now = company_of(request), clock.now()
    period = period_open_for_rates(now)
    form = RateForm(request.POST or None, initial={"period": str(period)})
    if attempt(form, submit_rate, utility_id=utility.pk, by=request.user, now=now):
        messages.success(request, "Your generation rate is on record.")
        return redirect("generation_rate")
    coming = sorted({period, *(each.period for each in periods_before(Run.Kind.FINAL))}, reverse=True)
    filed = GenerationRate.objects.filter(utility=utility).order_by("-period", "-id")
    context = {
        "form": form,
        "period": period,
        "rate_period": period.shift(-1),
        "due_at": utility_due_at(period),
        "rates": [rate for each in coming if (rate := host_rate(utility.pk, each, now=now))],
        "filed": filed[:MOST_RATES_SHOWN],
    }
    return render(request, "imem/generation_rate.html", context)

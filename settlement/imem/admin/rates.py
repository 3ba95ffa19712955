"""The generation rates that a period will use."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from core import clock
from core.actions import Action, offer
from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from settlement.imem import inputs
from settlement.imem.forms import NeaRateForm
from settlement.imem.selectors.periods import imem_periods
from settlement.imem.selectors.rates import host_rates, nea_due_at, utility_due_at
from settlement.imem.services.rates import NEA_RATE, prepare_nea_rate
from settlement.runs.selectors import waiting


@staff_page("periods/<int:pk>/generation-rates/", area=Area.BILLING)
def imem_rates(request: SignedInRequest, pk: int) -> HttpResponse:
    market_period = get_object_or_404(imem_periods(), pk=pk)
    period = market_period.period
    rates = host_rates(period, inputs.members_of(period), now=clock.now())
    late = [each.host for each in rates if each.awaits_nea]
    action = Action(
        "nea",
        "Enter NEA's figure",
        prepare_nea_rate,
        "The rate waits for a second officer.",
        NeaRateForm,
        help=f"The generation cost that the utility charged its customers in {period.shift(-1).label}.",
        form_options={"utilities": late},
    )
    panels = offer(request, market_period, [action] if late and request.user.can(Area.BILLING) else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request,
        "imem/staff/rates.html",
        title=f"Generation rates for {period.label}",
        market_period=market_period,
        rates=rates,
        utility_due_at=utility_due_at(period),
        nea_due_at=nea_due_at(period),
        waiting=waiting(NEA_RATE, period),
        panels=panels,
    )

"""A period's completeness, one member's hours, and estimates."""

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.actions import attempt
from core.areas import Area
from core.staff import render_staff, require, staff_page
from core.web import SignedInRequest
from settlement.imem import inputs
from settlement.imem.forms import EstimateForm
from settlement.imem.pages.quantities import hours_context, hours_download
from settlement.imem.rules.market import PORTFOLIO, Member
from settlement.imem.selectors.completeness import ESTIMATE, price_coverage, proposals, quantity_coverage
from settlement.imem.selectors.periods import imem_periods
from settlement.imem.selectors.quantities import hours_of
from settlement.imem.services.estimates import prepare_estimate
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import waiting


@staff_page("periods/<int:pk>/quantities/", area=Area.METERING)
def imem_quantities(request: SignedInRequest, pk: int) -> HttpResponse:
    market_period, now = get_object_or_404(imem_periods(), pk=pk), clock.now()
    period = market_period.period
    members = inputs.members_of(period)
    return render_staff(
        request,
        "imem/staff/completeness.html",
        title=f"Quantities of {period.label}",
        market_period=market_period,
        all_hours=len(period.slots),
        meters=quantity_coverage(period, members, now=now),
        grids=price_coverage(period, members, now=now),
        waiting=waiting(ESTIMATE, period),
    )


@staff_page("periods/<int:pk>/quantities/<int:member_id>/", area=Area.METERING)
def imem_member_quantities(request: SignedInRequest, pk: int, member_id: int) -> HttpResponseBase:
    market_period, meter, members = _meter(pk, member_id)
    period = market_period.period
    hours = hours_of(period, members, own=[meter], theirs=[], now=clock.now())
    if "download" in request.GET:
        return hours_download(f"quantities-{meter.code}-{period}", hours)
    return render_staff(
        request,
        "imem/staff/member.html",
        title=f"Quantities of {meter.name}",
        market_period=market_period,
        meter=meter,
        waiting=waiting(ESTIMATE, period).filter(payload__participant=member_id),
        **hours_context(request, period, hours),
    )


@staff_page("periods/<int:pk>/quantities/<int:member_id>/estimate/", area=Area.METERING)
def imem_estimate(request: SignedInRequest, pk: int, member_id: int) -> HttpResponse:
    require(request, Area.METERING)
    (market_period, meter, _), now = _meter(pk, member_id), clock.now()
    proposed = proposals(meter, market_period.period, now=now)
    form = EstimateForm(request.POST or None, proposals=proposed)
    if attempt(form, prepare_estimate, market_period, meter, by=request.user, now=now):
        messages.success(request, "The estimate waits for a second officer.")
        return redirect("admin:imem_quantities", pk)
    return render_staff(
        request,
        "imem/staff/estimate.html",
        title=f"Estimate for {meter.name}",
        market_period=market_period,
        form=form,
        later_hours=len(proposed) - len(form.proposals),
    )


def _meter(pk: int, member_id: int) -> tuple[MarketPeriod, Member, dict[int, Member]]:
    market_period = get_object_or_404(imem_periods(), pk=pk)
    members = inputs.members_of(market_period.period)
    if member_id not in members or members[member_id].kind == PORTFOLIO:
        raise Http404("It has no meter in this period.")
    return market_period, members[member_id], members

"""Estimating a member's missing trading hours."""

from django import forms
from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.actions import attempt
from core.areas import Area, Market
from core.hours import format_slots
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import members
from settlement.wesm.selectors.completeness import gaps_of, proposals, waiting_estimates
from settlement.wesm.services.estimates import prepare_estimate


class EstimateForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="Why the real trading rows cannot be had in time.")


@staff_page("periods/<int:pk>/trading/<int:member_pk>/estimate/", area=Area.METERING)
def wesm_estimate(request: SignedInRequest, pk: int, member_pk: int) -> HttpResponseBase:
    market_period, now = get_object_or_404(MarketPeriod, pk=pk, market=Market.WESM), clock.now()
    period = market_period.period
    member = get_object_or_404(members(Market.WESM, period), pk=member_pk)
    form = EstimateForm(request.POST or None)
    if attempt(form, prepare_estimate, market_period, member, by=request.user, now=now):
        messages.success(request, "The estimate waits for a second officer.")
        return redirect("admin:market_period", pk=pk)
    proposed = proposals(member.pk, period, now=now)
    return render_staff(
        request,
        "wesm/estimate.html",
        title=f"Estimate for {member.name}",
        market_period=market_period,
        form=form,
        proposals=proposed.items(),
        unfilled=format_slots(set(gaps_of(member.pk, period, now=now)) - proposed.keys()),
        waiting=waiting_estimates(period).filter(payload__participant=member.pk).first(),
    )

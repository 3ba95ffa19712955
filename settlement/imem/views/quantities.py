"""A member's published quantities, and a generator's counterparties'."""

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from accounts.access import portal_page
from core import clock
from core.web import SignedInRequest
from settlement.imem.pages.quantities import hours_context, hours_download
from settlement.imem.selectors.quantities import hours_of, readable_meters
from settlement.imem.views.access import is_member, open_period, periods_of


@portal_page(is_member)
def latest_quantities(request: SignedInRequest) -> HttpResponse:
    latest = next((each for each in periods_of(request) if each.published_at), None)
    return redirect("quantities", latest.name) if latest else render(request, "imem/quantities.html")


@portal_page(is_member)
def quantities(request: SignedInRequest, period: str) -> HttpResponseBase:
    (market_period, member, members), now = open_period(request, period), clock.now()
    published = [each for each in periods_of(request) if each.published_at]
    context = {"market_period": market_period, "periods": published}
    own, theirs = readable_meters(member, market_period.period, members, now=now)
    if not market_period.published_at or not own:
        return render(request, "imem/quantities.html", context)
    if "download" in request.GET:
        hours = hours_of(market_period.period, members, own=own, theirs=theirs, now=now)
        return hours_download(f"quantities-{member.code}-{period}", hours)
    meter = {each.code: each for each in [*own, *theirs]}.get(request.GET.get("member", own[0].code))
    if meter is None:
        raise Http404("Those quantities are not open to you.")
    one = {"own": [meter], "theirs": []} if meter in own else {"own": [], "theirs": [meter]}
    hours = hours_of(market_period.period, members, **one, now=now)
    shown = {"own": own, "theirs": theirs, "meter": meter, **hours_context(request, market_period.period, hours)}
    return render(request, "imem/quantities.html", context | shown)

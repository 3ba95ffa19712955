"""A member's own trading data by day, with its hours to download."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from accounts.access import company_of, portal_page
from core import clock
from core.web import SignedInRequest, period_from
from settlement.wesm.pages.trading import hours_context, hours_download
from settlement.wesm.selectors.trading import is_wesm_member, own_hours, published_periods


@portal_page(is_wesm_member)
def trading_data(request: SignedInRequest) -> HttpResponseBase:
    periods, member = published_periods(), company_of(request)
    if not periods:
        return render(request, "wesm/trading.html")
    period = period_from(request.GET.get("period"), default=periods[0].period)
    market_period = get_object_or_404(periods, name=str(period))
    hours = own_hours(member, period, now=clock.now())
    if "download" in request.GET:
        return hours_download(member, period, hours)
    context = {"periods": [each.period for each in periods], "period": period, "market_period": market_period}
    return render(request, "wesm/trading.html", context | hours_context(hours))

"""One member's trading data in a period."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from core import clock
from core.areas import Area, Market
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import members
from settlement.wesm.pages.trading import hours_context, hours_download
from settlement.wesm.selectors.trading import own_hours


@staff_page("periods/<int:pk>/trading/<int:member_pk>/", area=Area.METERING)
def wesm_member_trading(request: SignedInRequest, pk: int, member_pk: int) -> HttpResponseBase:
    market_period = get_object_or_404(MarketPeriod, pk=pk, market=Market.WESM)
    period = market_period.period
    member = get_object_or_404(members(Market.WESM, period), pk=member_pk)
    hours = own_hours(member, period, now=clock.now())
    if "download" in request.GET:
        return hours_download(member, period, hours)
    title = f"Trading data of {member.name}"
    return render_staff(request, "wesm/member.html", title=title, market_period=market_period, **hours_context(hours))

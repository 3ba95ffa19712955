"""A member's own trading data by day, with its hours to download."""

from itertools import groupby

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from accounts.access import company_of, portal_page
from core import clock
from core.money import ZERO
from core.sheets import write_csv
from core.web import SignedInRequest, download, period_from
from settlement.wesm.rules.market import FIGURES
from settlement.wesm.selectors.trading import is_wesm_member, own_hours, published_periods

SHOWN = ("metered_mwh", "contract_mwh", "energy_php", "line_rental_php", "congestion_php")


@portal_page(is_wesm_member)
def trading_data(request: SignedInRequest) -> HttpResponseBase:
    periods = published_periods()
    if not periods:
        return render(request, "wesm/trading.html")
    period = get_object_or_404(
        periods, name=str(period_from(request.GET.get("period"), default=periods[0].period))
    ).period
    hours = own_hours(company_of(request), period, now=clock.now())
    if "download" in request.GET:
        rows = [(*slot, *(getattr(hour, name) for name in FIGURES), hour.cause) for slot, hour in hours.items()]
        return download(f"trading-{period}.csv", write_csv(("date", "hour", *FIGURES, "cause"), rows, bom=True))
    by_day = {day: [hours[slot] for slot in slots] for day, slots in groupby(hours, key=lambda slot: slot[0])}
    days = [
        (day, len(own), {name: sum((getattr(hour, name) for hour in own), ZERO) for name in SHOWN})
        for day, own in by_day.items()
    ]
    total = {name: sum((sums[name] for *_, sums in days), ZERO) for name in SHOWN}
    context = {"periods": periods, "period": period, "days": days, "total": total, "hour_count": len(hours)}
    return render(request, "wesm/trading.html", context)

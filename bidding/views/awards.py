"""The awards that a distribution utility or an area office monitors (IRR 7f)."""

from collections import defaultdict
from decimal import Decimal

from django.http import HttpResponse
from django.shortcuts import render

from accounts.access import portal_page
from bidding.rules.bids import first_open_date
from bidding.selectors.awards import Won, by_customer, latest_date, monitored_awards
from bidding.views.access import monitors_awards
from bidding.views.display import day_context
from core import clock
from core.charts import Series, series_chart
from core.hours import DAY, HOURS
from core.web import SignedInRequest, date_from


@portal_page(monitors_awards)
def awards(request: SignedInRequest) -> HttpResponse:
    now, monitored = clock.now(), monitored_awards(request.user)
    day = date_from(request.GET.get("date"), default=latest_date(monitored) or first_open_date(now) - DAY)
    customers = by_customer(monitored.filter(delivery_date=day))
    context = day_context(day, now=now) | {"customers": list(customers.items())}
    if customers:
        total = Won([award for won in customers.values() for award in won.awards])
        hourly_kw: dict[int, Decimal] = defaultdict(Decimal)
        for award in total.awards:
            hourly_kw[award.hour] += award.kw
        series = [Series("Awarded", [hourly_kw.get(hour) for hour in HOURS], kind="bar")]
        context |= {
            "total": total,
            "peak_kw": max(hourly_kw.values()),
            "chart": series_chart(title="Awarded by hour", labels=HOURS, series=series, unit="kW", height=220),
        }
    return render(request, "bidding/awards.html", context)

"""Ex-post prices by grid and day."""

from decimal import Decimal

from django.http import Http404, HttpResponse

from accounts.models import Grid
from core import clock
from core.areas import Area
from core.charts import Series, series_chart
from core.hours import DAY, HOURS, Period, at, days, format_day, format_hours, local_date
from core.money import ZERO
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, date_from
from metering.admin.choosing import chosen_grid
from metering.selectors.meters import metered_customers
from metering.selectors.rates import ExPostPrices, Tariffs


@staff_page("prices/", area=Area.METERING, menu=(50, "Ex-post prices"))
def ex_post_prices(request: SignedInRequest) -> HttpResponse:
    """Shows one day of a grid, or of a customer's node in it, beside the other days of its billing period."""
    grids, now = list(Grid.objects.exclude(spot_region="")), clock.now()
    grid, day = chosen_grid(request, grids), date_from(request.GET.get("date"), default=local_date(now) - DAY)
    if grid is None:
        return render_staff(request, "metering/prices.html", title="Ex-post prices")
    nodal = list(metered_customers().filter(grid=grid).exclude(node=""))
    nodes, node = sorted({customer.node.upper() for customer in nodal}), request.GET.get("node", "")
    if node and node not in nodes:
        raise Http404("No customer of this grid is priced at that node.")
    period = Period.of(day)
    prices = ExPostPrices(nodal, period.first_date, period.last_date, as_of=now)
    by_day = {
        each: {hour: price.value for hour in HOURS if (price := prices.at(node or grid.pk, each, hour))}
        for each in days(period.first_date, period.last_date)
    }
    tariffs = Tariffs([grid.pk], day, day, as_of=now)
    grid_rates = {hour: rate.value for hour in HOURS if (rate := tariffs.grid_rate(grid.pk, day, hour))}
    series = [
        Series("Ex-post price", [by_day[day].get(hour) for hour in HOURS], kind="step"),
        Series("Grid rate", [grid_rates.get(hour) for hour in HOURS], kind="step", dashed=True, tone="neutral"),
    ]
    return render_staff(
        request,
        "metering/prices.html",
        title="Ex-post prices",
        grids=grids,
        grid=grid,
        nodes=nodes,
        node=node,
        day=day,
        period=period,
        days=[
            {"day": each, **_summary(found, ended)}
            for each, found in by_day.items()
            if (ended := [hour for hour in HOURS if at(each, hour) <= now])
        ][::-1],
        rows=[(hour, by_day[day].get(hour)) for hour in HOURS],
        chart=series_chart(title=f"{node or grid}, {format_day(day)}", labels=HOURS, series=series, unit="₱/kWh"),
    )


def _summary(prices: dict[int, Decimal], ended_hours: list[int]) -> dict[str, object]:
    missing = set(ended_hours) - prices.keys()
    return {
        "count": len(prices),
        "missing": format_hours(missing) if missing else "",
        "lowest": min(prices.values(), default=None),
        "mean": sum(prices.values(), ZERO) / len(prices) if prices else None,
        "highest": max(prices.values(), default=None),
    }

"""The auction's results by grid and date, and each hour's bid stack."""

from django.db.models import Count, Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import Grid
from bidding.admin.summary import chosen_date
from bidding.models import Auction, Clearing, Outcome
from bidding.rules.auction import Award
from bidding.rules.bids import first_open_date
from bidding.selectors.bulletins import published_hours
from core import clock
from core.areas import Area
from core.charts import Series, Step, series_chart, stack_chart
from core.hours import format_day
from core.money import ZERO
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, date_from

HALF_WIDTH = 480


@staff_page("results/", area=Area.AUCTION, menu=(30, "Results"))
def auction_results(request: SignedInRequest) -> HttpResponse:
    day, context = chosen_date(request, clock.now())
    if not context["is_sealed"]:
        grids = list(Grid.objects.filter(pk__in=published_hours(day).values("bulletin__grid")))
        asked = (grid for grid in grids if grid.code == request.GET.get("grid"))
        grid = next(asked, grids[0] if grids else None)
        auction = Auction.objects.filter(delivery_date=day).first()
        context |= {"grids": grids, "grid": grid, "auction": auction}
        if grid and auction:
            context |= _results(grid, auction)
    return render_staff(request, "bidding/staff/results.html", title="Results", **context)


def _results(grid: Grid, auction: Auction) -> dict[str, object]:
    of_day = {"grid": grid, "delivery_date": auction.delivery_date}
    clearings = list(Clearing.objects.filter(**of_day).order_by("hour"))
    outcomes = Outcome.objects.filter(**of_day)
    counted = outcomes.values("hour").annotate(bids=Count("id"), awards=Count("id", filter=Q(reason=Award.AWARDED)))
    counts = {row["hour"]: row for row in counted}
    costs = [each.awarded_kw * (each.day_ahead_price or ZERO) for each in clearings]
    hours = [each.hour for each in clearings]
    prices = [
        Series("Day Ahead Price", [each.day_ahead_price for each in clearings], kind="step"),
        Series("Floor", [each.floor_price for each in clearings], kind="step", dashed=True, tone="warn"),
    ]
    quantities = [
        Series("Awarded", [each.awarded_kw for each in clearings], kind="bar"),
        Series("Capacity", [each.capacity_kw for each in clearings], kind="step", dashed=True, tone="neutral"),
    ]
    return {
        "rows": [(each, counts.get(each.hour), cost) for each, cost in zip(clearings, costs, strict=True)],
        "offered_kwh": sum(each.capacity_kw for each in clearings),
        "awarded_kwh": sum(each.awarded_kw for each in clearings),
        "contract_value": sum(costs),
        "bidders": outcomes.values("participant").distinct().count(),
        "winners": outcomes.filter(reason=Award.AWARDED).values("participant").distinct().count(),
        "charts": [
            series_chart(title="Prices by hour", labels=hours, series=prices, unit="₱/kWh", width=HALF_WIDTH),
            series_chart(title="Awards by hour", labels=hours, series=quantities, unit="kW", width=HALF_WIDTH),
        ],
    }


@staff_page("results/<int:grid_id>/<str:day>/<int:hour>/", area=Area.AUCTION)
def auction_hour(request: SignedInRequest, grid_id: int, day: str, hour: int) -> HttpResponse:
    delivery_date = date_from(day)
    if delivery_date >= first_open_date(clock.now()):
        raise Http404("This date's bids are sealed.")
    of_day = Clearing.objects.filter(grid=grid_id, delivery_date=delivery_date).order_by("hour")
    clearing = get_object_or_404(of_day.select_related("grid"), hour=hour)
    of_hour = Outcome.objects.filter(grid=grid_id, delivery_date=delivery_date, hour=hour)
    outcomes = list(of_hour.select_related("participant", "bid").order_by("position", "-bid_price", "id"))
    took_part = [each for each in outcomes if each.position]
    chart = stack_chart(
        title="Bid stack against the capacity",
        steps=[Step(each.participant.name, each.kw.normalize(), each.bid_price, each.is_award) for each in took_part],
        limit=clearing.capacity_kw.normalize(),
        floor=clearing.floor_price,
        price=clearing.day_ahead_price,
    )
    return render_staff(
        request,
        "bidding/staff/hour.html",
        title=f"{clearing.grid}, {format_day(delivery_date)}, hour {hour}",
        clearing=clearing,
        hours=of_day.values_list("hour", flat=True),
        outcomes=outcomes,
        chart=chart,
    )

"""The seven days' floors and capacity, for bidders and the public alike (IRR 4d)."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.safestring import SafeString
from django.views.decorators.cache import never_cache

from accounts.models import Grid, User
from bidding.selectors.floors import OfferedDay, offered_week
from bidding.views.access import may_bid
from core import clock
from core.charts import Series, series_chart
from core.hours import HOURS
from core.sheets import write_csv
from core.web import download


@never_cache
def floors(request: HttpRequest) -> HttpResponseBase:
    user = request.user if isinstance(request.user, User) else None
    own_grid = user and (user.participant.grid if user.participant else user.grid)
    grids = list(Grid.objects.all())
    if code := request.GET.get("grid", "").replace("\0", ""):
        grid = get_object_or_404(Grid, code__iexact=code)
    elif grids:
        grid = own_grid or grids[0]
    else:
        return render(request, "bidding/floors.html")
    week = list(offered_week(grid.pk, now=clock.now()).values())
    if request.GET.get("format") == "csv":
        return _file(grid, week)
    return _page(request, grid, grids, week, offers_bid=bool(user and may_bid(user) and grid == own_grid))


def _page(
    request: HttpRequest, grid: Grid, grids: list[Grid], week: list[OfferedDay], *, offers_bid: bool
) -> HttpResponse:
    context = {"grid": grid, "grids": grids, "week": week, "offers_bid": offers_bid}
    if any(day.hours for day in week):
        context["chart"] = _chart(week)
        context["rows"] = [(hour, [day.hours.get(hour) for day in week]) for hour in HOURS]
    return render(request, "bidding/floors.html", context)


def _chart(week: list[OfferedDay]) -> SafeString:
    slots = [(day, hour) for day in week for hour in HOURS]

    def series(name: str, *, firm: bool) -> Series:
        values = [
            day.hours[hour].floor_price if day.is_firm == firm and hour in day.hours else None for day, hour in slots
        ]
        return Series(name, values, kind="step", dashed=not firm)

    return series_chart(
        title="Floor price, hour by hour",
        labels=[f"{day.delivery_date:%a} {day.delivery_date.day}, {hour - 1:02}:00" for day, hour in slots],
        series=[series("Firm", firm=True), series("Indicative", firm=False)],
        unit="₱/kWh",
    )


def _file(grid: Grid, week: list[OfferedDay]) -> HttpResponseBase:
    rows = [
        (grid.code, day.delivery_date, hour, day.label.lower(), offered.floor_price, offered.capacity_kw)
        for day in week
        for hour, offered in day.hours.items()
    ]
    headings = ("grid", "date", "hour", "status", "floor_php_per_kwh", "capacity_kw")
    return download(f"floors-{week[0].delivery_date}.csv", write_csv(headings, rows, bom=True))

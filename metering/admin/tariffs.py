"""Each grid's time-of-use rates, by the date from which they are in force."""

from datetime import date

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from accounts.models import Grid
from core import clock, workflow
from core.actions import attempt
from core.areas import Area
from core.charts import Series, series_chart
from core.hours import HOURS, format_hours
from core.staff import render_staff, require, staff_page
from core.web import SignedInRequest, date_from
from metering.admin.choosing import chosen_grid
from metering.admin.tariff_form import TariffForm, copy_of
from metering.models import Tariff
from metering.rules.tariffs import part_ranges
from metering.selectors.rates import tariff_on
from metering.services.tariffs import prepare_tariff, waiting_tariffs


@staff_page("tariffs/", area=Area.METERING, menu=(40, "Tariffs"))
def tariffs(request: SignedInRequest) -> HttpResponse:
    grids, today = list(Grid.objects.all()), clock.today()
    grid, day = chosen_grid(request, grids), date_from(request.GET.get("date"), default=today)
    if grid is None:
        return render_staff(request, "metering/tariffs.html", title="Tariffs")
    table = tariff_on(grid, day)
    dates = list(Tariff.objects.filter(grid=grid).order_by("-from_date").values_list("from_date", flat=True).distinct())
    series = [
        Series(label, [each.grid_rate if (each := table.get((days, hour))) else None for hour in HOURS], kind="step")
        for days, label in Tariff.Days.choices
    ]
    lacking = {label: [hour for hour in HOURS if (days, hour) not in table] for days, label in Tariff.Days.choices}
    return render_staff(
        request,
        "metering/tariffs.html",
        title="Tariffs",
        grids=grids,
        grid=grid,
        day=day,
        dates=dates,
        shown_date=_latest(dates, day),
        current_date=_latest(dates, today),
        rows=[(hour, [table.get((days, hour)) for days in Tariff.Days.values]) for hour in HOURS] if table else [],
        parts=part_ranges([each.rate for each in table.values()]),
        gaps=[f"{label}, {format_hours(hours)}" for label, hours in lacking.items() if hours],
        chart=series_chart(title="Grid rate by hour", labels=HOURS, series=series, unit="₱/kWh"),
        waiting=waiting_tariffs(grid),
        history=workflow.history(grid),
    )


def _latest(dates: list[date], day: date) -> date | None:
    return max((each for each in dates if each <= day), default=None)


@staff_page("tariffs/<int:pk>/new/", area=Area.METERING)
def new_tariff(request: SignedInRequest, pk: int) -> HttpResponse:
    """The form starts as a copy of the rates that the address names by `grid` and `date`, or of this grid's today."""
    require(request, Area.METERING)
    grid, grids = get_object_or_404(Grid, pk=pk), list(Grid.objects.all())
    source = chosen_grid(request, [grid, *grids]) or grid
    day = date_from(request.GET.get("date"), default=clock.today())
    form = TariffForm(request.POST or None, initial=copy_of([each.rate for each in tariff_on(source, day).values()]))
    if attempt(form, prepare_tariff, grid, by=request.user, now=clock.now()):
        messages.success(request, "The rates now wait for a second officer's approval.")
        return redirect(f"{reverse('admin:tariffs')}?grid={grid.pk}")
    return render_staff(
        request,
        "metering/tariff_form.html",
        title=f"New rates for {grid}",
        grid=grid,
        grids=grids,
        source=source,
        day=day,
        form=form,
    )

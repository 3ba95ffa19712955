"""One meter's quantities, as the portal and the staff's page both show them."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.http import Http404, HttpResponseBase

from core.charts import Series, series_chart
from core.hours import Period, days
from core.money import ZERO
from core.sheets import write_csv
from core.web import SignedInRequest, date_from, download
from settlement.imem.selectors.quantities import Hour


def chosen_day(request: SignedInRequest, period: Period) -> date:
    day = date_from(request.GET.get("date"), default=period.first_date)
    if Period.of(day) != period:
        raise Http404("That date is not in this period.")
    return day


def hours_download(name: str, hours: Iterable[Hour]) -> HttpResponseBase:
    return download(f"{name}.csv", write_csv(Hour._fields, hours, bom=True))


def hours_context(request: SignedInRequest, period: Period, hours: Sequence[Hour]) -> dict[str, Any]:
    """One meter's period: its totals, a chart by day, and one day's hours."""
    day, dates = chosen_day(request, period), list(days(period.first_date, period.last_date))
    by_day = [
        [each.metered_mwh for each in hours if each.date == its_day and each.metered_mwh is not None]
        for its_day in dates
    ]
    series = Series("Metered", [sum(each, ZERO) if each else None for each in by_day], kind="bar")
    return {
        "day": day,
        "dates": dates,
        "hours": [each for each in hours if each.date == day],
        "metered_mwh": sum((each.metered_mwh or ZERO for each in hours), ZERO),
        "adjusted_mwh": sum((each.adjusted_mwh or ZERO for each in hours), ZERO),
        "missing_hours": sum(each.metered_mwh is None for each in hours),
        "estimated_hours": sum(bool(each.estimated) for each in hours),
        "has_load": any(each.load_mwh is not None for each in hours),
        "has_schedules": any(each.schedule_mwh is not None or each.dispatch_mwh is not None for each in hours),
        "chart": series_chart(title="Metered by day", labels=[each.day for each in dates], series=[series], unit="MWh"),
    }

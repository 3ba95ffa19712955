"""What the staff's and the utilities' pages of the indicative surplus both show (ruling N6)."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from django.http import FileResponse, HttpRequest
from django.utils.safestring import SafeString

from accounts.models.participants import SPOT_REGIONS
from core import clock
from core.charts import Series, series_chart
from core.hours import DAY, HOURS, Period, Slot, at, days, format_day
from core.sheets import write_csv
from core.web import date_from, download
from metering.rules.nodal import INTERVAL_MINUTES
from nss.rules.indicative import Hour, Interval, Surplus, added_up, by_hour
from nss.selectors.indicative import intervals_between, latest_day
from nss.selectors.reserve import earlier_surpluses

HOURLY_COLUMNS = "date hour amount energy loss congestion other complete"
AVERAGE_COLUMNS = "interval_end region php_per_mwh"


def hourly_rows(intervals: Sequence[Interval]) -> list[tuple[Any, ...]]:
    hours = by_hour(intervals).items()
    return [(*slot, *surplus, surplus.other, "no" if lacks else "yes") for slot, (surplus, lacks) in hours]


def average_rows(intervals: Sequence[Interval]) -> list[tuple[Any, ...]]:
    return [(each.end_at, each.region, each.average_price) for each in intervals if each.totals.load_mw]


def _chosen(request: HttpRequest) -> tuple[date, Period, list[Interval]]:
    now = clock.now()
    day = date_from(request.GET.get("date"), default=latest_day(as_of=now) or clock.today() - DAY)
    period = Period.of(day)
    return day, period, intervals_between(period.first_date, period.last_date, as_of=now)


def requested_file(request: HttpRequest) -> FileResponse | None:
    """Return the period's hours or averages, if the address asks for one of them."""
    files = {"indicative-surplus": (HOURLY_COLUMNS, hourly_rows), "lwap": (AVERAGE_COLUMNS, average_rows)}
    if (name := request.GET.get("file", "")) not in files:
        return None
    (_, period, intervals), (headings, rows) = _chosen(request), files[name]
    return download(f"{name}-{period}.csv", write_csv(headings.split(), rows(intervals), bom=True))


def page_context(request: HttpRequest) -> dict[str, Any]:
    day, period, intervals = _chosen(request)
    hours = by_hour(intervals)
    of_day = [hours.get((day, hour)) for hour in HOURS]
    surpluses = [each and each.surplus for each in of_day]
    summaries = [_summary(each, hours) for each in days(period.first_date, period.last_date)]
    by_day = [each["surplus"] if each["loaded"] else None for each in summaries]
    return {
        "day": day,
        "period": period,
        "rows": list(zip(HOURS, of_day, strict=True)),
        "today": _summary(day, hours),
        "days": [each for each in summaries if each["loaded"]],
        "total": added_up(each.surplus for each in hours.values()),
        "whole_hours": sum(not each.lacks for each in hours.values()),
        "period_hours": len(period.slots),
        "official": earlier_surpluses(period.shift(1)).get(str(period)),
        "hours_chart": _parts_chart(f"Indicative surplus by hour, {format_day(day)}", HOURS, surpluses),
        "days_chart": _parts_chart(
            f"Indicative surplus by day, {period.label}", [each["day"].day for each in summaries], by_day
        ),
        "prices_chart": _prices_chart(day, [each for each in intervals if each.day == day]),
    }


def _summary(day: date, hours: Mapping[Slot, Hour]) -> dict[str, Any]:
    own = [hours[day, hour] for hour in HOURS if (day, hour) in hours]
    whole = sum(not each.lacks for each in own)
    return {"day": day, "surplus": added_up(each.surplus for each in own), "loaded": len(own), "whole": whole}


def _parts_chart(title: str, labels: Sequence[object], surpluses: Sequence[Surplus | None]) -> SafeString:
    parts = ("energy", "loss", "congestion")
    series = [Series(name.title(), [each and getattr(each, name) for each in surpluses], kind="bar") for name in parts]
    total = Series("Surplus", [each.amount if each else None for each in surpluses], kind="step", tone="neutral")
    return series_chart(title=title, labels=labels, series=[*series, total], unit="₱", stacked=True)


def _prices_chart(day: date, intervals: Sequence[Interval]) -> SafeString:
    step = timedelta(minutes=INTERVAL_MINUTES)
    ends = [at(day) + step * (number + 1) for number in range(DAY // step)]
    prices = {(each.region, each.end_at): each.average_price for each in intervals}
    series = [
        Series(SPOT_REGIONS.get(region, region), [prices.get((region, end)) for end in ends], dashed=bool(number))
        for number, region in enumerate(sorted({each.region for each in intervals}))
    ]
    labels = [f"{end:%H:%M}" for end in ends]
    return series_chart(title="Load-weighted average price by region", labels=labels, series=series, unit="₱/MWh")

"""One member's trading data, as the portal and the staff's page both show it."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from django.http import HttpResponseBase

from accounts.models import Participant
from core.charts import Series, series_chart
from core.hours import Period, Slot
from core.money import ZERO
from core.sheets import write_csv
from core.web import download
from settlement.wesm.rules.market import FIGURES, TradedHour

SHOWN = ("metered_mwh", "contract_mwh", "energy_php", "line_rental_php", "congestion_php")


def hours_download(member: Participant, period: Period, hours: Mapping[Slot, TradedHour]) -> HttpResponseBase:
    rows = [(*slot, *(getattr(hour, name) for name in FIGURES), hour.cause) for slot, hour in hours.items()]
    content = write_csv(("date", "hour", *FIGURES, "cause"), rows, bom=True)
    return download(f"trading-{member.code}-{period}.csv", content)


def hours_context(hours: Mapping[Slot, TradedHour]) -> dict[str, Any]:
    """Return the totals, a chart and a row for each day. The hours are in time order."""
    if not hours:
        return {}
    by_day = {day: [hours[slot] for slot in slots] for day, slots in groupby(hours, key=lambda slot: slot[0])}
    sums = [{name: sum((getattr(hour, name) for hour in own), ZERO) for name in SHOWN} for own in by_day.values()]
    series = Series("Metered", [each["metered_mwh"] for each in sums], kind="bar")
    return {
        "days": list(zip(by_day, map(len, by_day.values()), sums, strict=True)),
        "total": {name: sum((each[name] for each in sums), ZERO) for name in SHOWN},
        "hour_count": len(hours),
        "chart": series_chart(title="Metered by day", labels=[day.day for day in by_day], series=[series], unit="MWh"),
    }

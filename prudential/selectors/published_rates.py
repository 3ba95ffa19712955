"""Which of the rates that others publish are missing, or have not been entered for a while."""

from datetime import date
from typing import NamedTuple

from core.models import Setting


class Watched(NamedTuple):
    name: str
    label: str
    needed_for: str
    stale_after_days: int


WATCHED = (
    Watched("bsp_lending_pct", "BSP lending rate, % a year", "Default interest", 92),
    Watched("tbill_91_pct", "91-day Treasury bill rate, % a year", "Interest on the surplus", 35),
    Watched("prudential_price_php_per_mwh", "Pricing assumption, ₱/MWh", "Initial assessments", 366),
)


class PublishedRate(NamedTuple):
    rate: Watched
    latest: Setting | None
    status: tuple[str, str]


def published_rates(today: date) -> list[PublishedRate]:
    """A stale rate is still used. Only a missing one holds anything, and only what needs it (ruling G7)."""
    rows = Setting.objects.filter(name__in=[rate.name for rate in WATCHED], from_date__lte=today)
    latest = {row.name: row for row in rows.order_by("name", "-from_date", "-id").distinct("name")}
    return [PublishedRate(rate, latest.get(rate.name), _status(rate, latest.get(rate.name), today)) for rate in WATCHED]


def _status(rate: Watched, latest: Setting | None, today: date) -> tuple[str, str]:
    if latest is None:
        return "Missing", "bad"
    return ("Stale", "warn") if (today - latest.from_date).days > rate.stale_after_days else ("Current", "good")

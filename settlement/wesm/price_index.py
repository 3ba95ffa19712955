"""Working out a period's Generation Price Index from the period before it, as a cut sees that."""

from collections.abc import Collection
from datetime import date
from typing import Any

from accounts.models import Grid
from core import dated
from core.areas import Market
from core.calendar import holidays_between
from core.fields import as_json
from core.hours import HOURS, Period, format_hours, format_slots
from core.models import Setting
from metering.models import Tariff
from metering.rules.tariffs import Rate
from metering.selectors.rates import Tariffs
from settlement.runs.cut import Cut
from settlement.runs.selectors import issued_runs
from settlement.wesm import inputs
from settlement.wesm.models import OpeningIndex
from settlement.wesm.period_data import PeriodData
from settlement.wesm.rules.gpi import Index, added_up, components_by_hour
from settlement.wesm.summing import hours_by_kind_and_grid

HOURLY_FROM = "hourly_gpi_from"


def is_hourly(period: Period) -> bool:
    """The setting says which periods came before the change, so its first value also speaks for earlier days."""
    first = Setting.objects.filter(name=HOURLY_FROM).order_by("from_date").first()
    return first is None or period >= dated.value_on(HOURLY_FROM, max(period.last_date, first.from_date))


def pin(period: Period, cut: Cut) -> dict[str, Any]:
    """Return what the index rests on besides the cut's rows. A settled period keeps the members it was run with."""
    previous = period.shift(-1)
    final = issued_runs(Market.WESM).filter(market_period__name=str(previous)).first()
    pinned = {
        "is_hourly": is_hourly(period),
        "holidays": sorted(holidays_between(previous.first_date, previous.last_date)),
        "members": final.basis["members"] if final else list(inputs.members_of(previous, cut).values()),
    }
    return dict(as_json(pinned))


def work_out(period: Period, cut: Cut, pinned: dict[str, Any]) -> Index:
    previous = period.shift(-1)
    data = PeriodData(previous, {"cut": cut.stored(), "members": pinned["members"]})
    members = data.members.values()
    if not (trading := hours_by_kind_and_grid(previous, cut, members)):
        return _opening(period, cut, is_hourly=pinned["is_hourly"])
    tariffs = Tariffs(
        {member.grid_id for member in members},
        previous.first_date,
        previous.last_date,
        as_of=cut.now,
        among=cut.rows(Tariff),
        holidays=set(map(date.fromisoformat, pinned["holidays"])),
    )

    def rate_of(grid_id: int, day: date, hour: int) -> Rate | None:
        tariff = tariffs.get(grid_id, day, hour)
        return tariff.rate if tariff else None

    hours, unrated = components_by_hour(members, trading, rate_of)
    missing = {f"{member} has no trading row": slots for member, slots in data.missing_hours().items()} | {
        f"{grid} has no time-of-use rate": unrated[grid.pk] for grid in Grid.objects.filter(pk__in=unrated)
    }
    lacks: dict[str, Collection[int]] = {
        f"{what} for {format_slots(slots)}.": {hour for _, hour in slots} for what, slots in missing.items()
    }
    divided = hours if pinned["is_hourly"] else dict.fromkeys(HOURS, added_up(hours.values()))
    if idle := [hour for hour, each in divided.items() if each.php_per_mwh is None]:
        lacks[f"The generators metered no energy in {format_hours(idle)} of {previous.label}."] = idle
    return Index(pinned["is_hourly"], hours, lacks)


def _opening(period: Period, cut: Cut, *, is_hourly: bool) -> Index:
    """With no trading to work it out from, the index is as two officers imported it (ruling G7)."""
    imported = dict(cut.rows(OpeningIndex).filter(period=str(period)).values_list("hour", "php_per_mwh"))
    lacks = {}
    if missing := [hour for hour in HOURS if hour not in imported]:
        remedy = f"Import the index for {format_hours(missing)} as opening-gpi."
        lacks[f"The trading of {period.shift(-1).label} is not on record. {remedy}"] = missing
    return Index(is_hourly, {}, lacks, imported)

"""The Maximum Bid Allowed (IRR 2c-e, ruling E1)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from core.hours import Period

HISTORY_MONTHS = 24


@dataclass(frozen=True)
class MaximumBid:
    """The MBA with its working. `kw` is None where a figure that it needs is not on record."""

    kw: Decimal | None
    before_limit_kw: Decimal | None
    highest_kw: Decimal | None = None
    baseline_kw: Decimal | None = None
    months: int = 0


def history_months(start_date: date) -> list[str]:
    """Return the 24 calendar months before the one in which an agreement starts."""
    start = Period(start_date.year, start_date.month)
    return [str(month) for month in start.shift(-HISTORY_MONTHS).through(start.shift(-1))]


@dataclass(frozen=True)
class MeanLoad:
    """Some months' energy over their hours."""

    kw: Decimal
    kwh: Decimal
    months: int
    hours: int


def mean_load(*, monthly_kwh: Mapping[str, Decimal], start_date: date) -> MeanLoad | None:
    """Return the hourly baseline proposed for Phase II, to the watt: the history's kWh over its hours (ruling E6)."""
    months = [month for month in history_months(start_date) if month in monthly_kwh]
    if not months:
        return None
    kwh = sum((monthly_kwh[month] for month in months), Decimal(0))
    hours = sum(Period.parse(month).day(31).day * 24 for month in months)
    return MeanLoad((kwh / hours).quantize(Decimal("0.001"), ROUND_HALF_UP), kwh, len(months), hours)


def phase_one_mba(*, dependable_kw: Decimal | None, facility_limit_kw: Decimal | None) -> MaximumBid:
    """Return the dependable self-generation capacity, capped by the facilities (IRR 2d)."""
    return MaximumBid(_capped(dependable_kw, facility_limit_kw), dependable_kw)


def phase_two_mba(
    *, monthly_kw: Mapping[str, Decimal], start_date: date, facility_limit_kw: Decimal | None
) -> MaximumBid:
    """Return two years' highest demand less the Customer Baseline Load, capped by the facilities (IRR 2c-d)."""
    demands = [monthly_kw[month] for month in history_months(start_date) if month in monthly_kw]
    if not demands:
        return MaximumBid(None, None)
    baseline_kw = (sum(demands, Decimal(0)) / len(demands)).quantize(Decimal(1), ROUND_HALF_UP)
    headroom_kw = max(max(demands) - baseline_kw, Decimal(0))
    return MaximumBid(_capped(headroom_kw, facility_limit_kw), headroom_kw, max(demands), baseline_kw, len(demands))


@dataclass(frozen=True)
class Month:
    """A calendar month's highest demand and its energy."""

    month: str
    kw: Decimal
    kwh: Decimal

    @property
    def label(self) -> str:
        return Period.parse(self.month).label


@dataclass(frozen=True)
class Working:
    """All that a page needs to explain an MBA. `counted` are the months on record within the two years."""

    phase: int
    mba: MaximumBid
    facility_limit_kw: Decimal | None
    counted: list[Month]
    span: str

    @property
    def total_kw(self) -> Decimal:
        return sum((month.kw for month in self.counted), Decimal(0))

    @property
    def baseline_kwh(self) -> Decimal | None:
        """The Customer Baseline Load's monthly energy (IRR 2c), rounded as its demand is."""
        if not self.counted:
            return None
        total_kwh = sum((month.kwh for month in self.counted), Decimal(0))
        return (total_kwh / len(self.counted)).quantize(Decimal(1), ROUND_HALF_UP)


def work_out(
    *,
    phase: int,
    start_date: date,
    dependable_kw: Decimal | None,
    facility_limit_kw: Decimal | None,
    months: Iterable[Month],
) -> Working:
    """Return the MBA of either phase with the figures behind it (IRR 2d)."""
    window = history_months(start_date)
    counted = sorted((month for month in months if month.month in window), key=lambda month: month.month)
    if phase == 1:
        mba = phase_one_mba(dependable_kw=dependable_kw, facility_limit_kw=facility_limit_kw)
    else:
        monthly_kw = {month.month: month.kw for month in counted}
        mba = phase_two_mba(monthly_kw=monthly_kw, start_date=start_date, facility_limit_kw=facility_limit_kw)
    span = f"{Period.parse(window[0]).label} to {Period.parse(window[-1]).label}"
    return Working(phase, mba, facility_limit_kw, counted, span)


def _capped(kw: Decimal | None, limit_kw: Decimal | None) -> Decimal | None:
    return kw if kw is None or limit_kw is None else min(kw, limit_kw)

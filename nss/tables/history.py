"""The nss-history file: the surplus of periods before the first run, and the reserve that they left."""

from datetime import datetime
from typing import Any

from core.areas import Area, Market
from core.hours import Period, at
from core.loading import Loading, Table, register
from core.money import ZERO, format_peso
from core.sheets import Layout, Row, columns
from nss.distribution import retention_of
from nss.models import PastSurplus
from nss.selectors.reserve import history, opening_reserve
from nss.services.surplus import open_reserve
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.services.periods import lock_market

PHP: dict[str, Any] = {"places": 2, "minimum": -(10**14), "maximum": 10**14}
COLUMNS = (
    columns.period("period"),
    columns.number("surplus", help="Negative for a deficit.", example="18000000.00", **PHP),
    columns.number("closing_reserve", optional=True, help="The latest period's opens the reserve.", **PHP),
)


def load_history(loading: Loading) -> None:
    lock_market(Market.WESM)
    first_traded = MarketPeriod.objects.filter(market=Market.WESM).order_by("name").first()
    known, rows = history(), {}
    for row in loading.rows():
        period = Period.parse(str(row["period"]))
        if first_traded and period >= first_traded.period:
            loading.report.warn(f"Row {row.number} is left out: from {first_traded.name}, runs work out the surplus.")
        elif loading.is_first(row, "period", period) and loading.is_past(row, "period", at(period.last_date, 24)):
            rows[period] = row
            _save(loading, row, known.get(str(period)))
    if rows:
        _open(loading, rows[max(rows)])


def _save(loading: Loading, row: Row, known: PastSurplus | None) -> None:
    figures = {name: row[name] for name in ("surplus", "closing_reserve")}
    is_new = not known or any(getattr(known, name) != value for name, value in figures.items())
    if is_new:
        PastSurplus.objects.create(
            period=str(row["period"]), received_at=loading.now, upload=loading.upload, row=row.number, **figures
        )
    loading.report.count(is_new=is_new, text=f"{row['period']}: a surplus of {format_peso(row['surplus'])}")


def _open(loading: Loading, latest: Row) -> None:
    """Once a final run rests on the opening reserve, only the surpluses may still be corrected."""
    finals = Run.objects.filter(market_period__market=Market.WESM, kind=Run.Kind.FINAL).exclude(state=Run.State.DROPPED)
    if first := finals.order_by("market_period__name").first():
        if opening_reserve(first.market_period.period) != (used := retention_of(first).opening_reserve):
            cause = f"the final run for {first.market_period.name} opened the reserve at {format_peso(used)}."
            loading.fault(latest, "closing_reserve", f"{cause} The latest period must close at that amount.")
        return
    last = list(history().values())[-1]
    if last.closing_reserve is None:
        loading.report.warn(f"{last.period}, the latest period, has no closing reserve, so the reserve opens at zero.")
    amount = last.closing_reserve or ZERO
    loading.report.describe(f"The reserve opens at {format_peso(amount)}.")

    def arrive(now: datetime) -> None:
        open_reserve(amount, now=now)

    loading.arrive(at(Period.parse(last.period).last_date, 24), arrive)


register(
    Table(
        name="nss-history",
        title="Net Settlement Surplus history",
        help="The surplus of periods before the first run. The latest period's closing reserve opens the ledger's.",
        area=Area.SURPLUS,
        layouts=(Layout("nss-history", COLUMNS),),
        load=load_history,
        rank=38,
        two_officers=True,
    )
)

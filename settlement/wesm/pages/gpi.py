"""What the staff's and the participants' pages of the Generation Price Index both show."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.http import FileResponse, HttpRequest

from core import clock
from core.areas import Market
from core.charts import Series, series_chart
from core.hours import HOURS, Period
from core.money import ZERO, plain, round_price
from core.sheets import write_csv
from core.web import download, period_from
from metering.rules.tariffs import in_reading_order
from settlement.runs.models import MarketPeriod
from settlement.wesm.rules.gpi import Components, Index


class Step(NamedTuple):
    """A row of the working. `php` is signed as it enters the sum."""

    label: str
    clause: str
    php: Decimal
    is_subtotal: bool = False


def chosen_period(request: HttpRequest, *, default: Period | None = None) -> tuple[Period, list[Period]]:
    """Return the period that the address names, or else the latest with trading, and those to choose from."""
    current = Period.of(clock.today())
    known = {each.period for each in MarketPeriod.objects.filter(market=Market.WESM)}
    period = period_from(request.GET.get("period"), default=default or max(known, default=current))
    return period, sorted({*known, current, period}, reverse=True)


def steps_of(components: Components, *, named_in: Components) -> Iterator[Step]:
    """Every hour lists the adjustments and discounts that the month has, so that hours line up in a file."""
    yield Step("Basic charges", "9.1 e i", components.basic_charges)
    for name in sorted(named_in.other_charges, key=in_reading_order):
        yield Step(name, "9.1 e ii", components.other_charges.get(name, ZERO))
    for name in sorted(named_in.discounts, key=in_reading_order):
        yield Step(f"Less: {name}", "9.1 e iii", -components.discounts.get(name, ZERO))
    yield Step("Bilateral payments", "9.1 e", components.bilateral, is_subtotal=True)
    yield Step("Customers' trading amounts", "9.1 f i", components.trading_amounts)
    yield Step("Line rental", "9.1 f ii", components.line_rental)
    yield Step("Less: net settlement surplus", "9.1 f iii", -components.surplus)
    yield Step("Less: other settlement adjustments", "9.1 f iii", -components.other_adjustments)
    yield Step("Spot payments", "9.1 f", components.spot, is_subtotal=True)


def index_context(request: HttpRequest, period: Period, index: Index) -> dict[str, Any]:
    prices, month = index.prices(), index.month
    hour = next((each for each in index.hours if index.is_hourly and str(each) == request.GET.get("hour")), None)
    shown = index.hours[hour] if hour else month
    divided = {each: index.hours[each] if index.is_hourly else month for each in prices if each in index.hours}

    def part(name: str) -> list[Decimal | None]:
        return [round_price(getattr(c, name) / c.metered_mwh) if (c := divided.get(h)) else None for h in HOURS]

    series = [
        Series("Bilateral", part("bilateral"), kind="bar"),
        Series("Spot", part("spot"), kind="bar"),
        Series("GPI", [prices.get(each) for each in HOURS], kind="step", tone="neutral"),
    ]
    return {
        "index": index,
        "previous": period.shift(-1),
        "prices": prices,
        "lowest": min(prices.items(), key=lambda pair: pair[1], default=None),
        "highest": max(prices.items(), key=lambda pair: pair[1], default=None),
        "chart": series_chart(
            title=f"Generation Price Index by hour, {period.label}",
            labels=HOURS,
            series=series,
            unit="₱/MWh",
            stacked=True,
        ),
        "rows": [(each, components, prices.get(each)) for each, components in index.hours.items()],
        "month": month,
        "shown_hour": hour,
        "shown": shown,
        "shown_price": prices.get(hour) if hour else None if index.lacks else month.php_per_mwh,
        "shown_payments": shown.bilateral + shown.spot,
        "steps": list(steps_of(shown, named_in=month)),
    }


def index_file(period: Period, index: Index) -> FileResponse:
    prices, month = index.prices(), index.month
    labels = [step.label for step in steps_of(month, named_in=month)]

    def amounts(components: Components) -> list[Decimal]:
        return [Decimal(plain(step.php)) for step in steps_of(components, named_in=month)]

    rows = [
        (str(period), hour, prices.get(hour), each.metered_mwh, each.contract_mwh, *amounts(each))
        for hour, each in index.hours.items()
    ]
    headings = ["period", "hour", "php_per_mwh", "metered_mwh", "contract_mwh", *labels]
    return download(f"gpi-{period}.csv", write_csv(headings, rows, bom=True))

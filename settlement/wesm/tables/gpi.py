"""The opening-gpi file, without which must-run energy in the first period could never be priced."""

from core.areas import Area, Market
from core.hours import Period
from core.loading import Loading, Table, register
from core.money import plain
from core.sheets import Layout, columns
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import is_settled
from settlement.wesm.models import OpeningIndex

COLUMNS = (
    columns.period("period"),
    columns.hour("hour"),
    columns.number("php_per_mwh", places=4, minimum=-(10**6), maximum=10**6, example="5595.0569"),
)


def load_index(loading: Loading) -> None:
    traded = {each.period for each in MarketPeriod.objects.filter(market=Market.WESM)}
    rows = OpeningIndex.objects.order_by("received_at", "pk")
    known = {(each.period, each.hour): each.php_per_mwh for each in rows}
    unused = set()
    for row in loading.rows():
        period, hour, price = Period.parse(str(row["period"])), row["hour"], row["php_per_mwh"]
        if period.shift(-1) in traded:
            unused.add(period)
        elif is_settled(Market.WESM, period):
            loading.fault(row, "period", f"the final statements of {period.label} are issued.")
        elif loading.is_first(row, "hour", period, hour):
            if is_new := known.get((str(period), hour)) != price:
                source = {"received_at": loading.now, "upload": loading.upload, "row": row.number}
                OpeningIndex.objects.create(period=str(period), hour=hour, php_per_mwh=price, **source)
            loading.report.count(is_new=is_new, text=f"{period.label}, hour {hour}: {plain(price)} PHP/MWh")
    for period in sorted(unused):
        loading.report.warn(f"{period.label} is left out: its index comes from the trading of the period before.")


register(
    Table(
        name="opening-gpi",
        title="Opening Generation Price Index",
        help="The index by hour as worked out elsewhere, for a period whose previous one has no trading on record.",
        area=Area.METERING,
        layouts=(Layout("opening-gpi", COLUMNS),),
        load=load_index,
        rank=38,
        two_officers=True,
    )
)

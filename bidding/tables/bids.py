"""The bids file: for a replay, or for faxes that staff have typed up."""

from collections import defaultdict
from datetime import date, datetime
from functools import partial

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from bidding.fax import services as fax
from bidding.models import Bid
from bidding.rules.bids import BidHour, Channel
from bidding.services.bids import MOST_KW, MOST_PRICE, submit_bid
from core.areas import Area
from core.errors import RefusedError
from core.loading import Loading, Table, register
from core.sheets import Layout, Row, columns
from core.sheets.limits import RECORDS

COLUMNS = (
    PARTICIPANT,
    columns.moment("received_at"),
    columns.choice("channel", [each.value for each in Channel], example="fax"),
    columns.day("date", help="The delivery date."),
    columns.hour("hour", blank=True, help="Blank, with price and kW, in a cancellation."),
    columns.number("php_per_kwh", places=4, minimum=-MOST_PRICE, maximum=MOST_PRICE, blank=True, example="5.20"),
    columns.number("kw", places=3, minimum=-MOST_KW, maximum=MOST_KW, blank=True, example="4000"),
)


def load_bids(loading: Loading) -> None:
    """Rows with the same participant, time and date are one bid."""
    known = participants_by_code()
    bids: dict[tuple[datetime, Participant, date], list[Row]] = defaultdict(list)
    for row in loading.rows():
        bidder = loading.look_up(row, "participant", known, "participant")
        if bidder and loading.is_past(row, "received_at", row["received_at"]):
            rows = bids[row["received_at"], bidder, row["date"]]
            if _fits(loading, row, rows):
                rows.append(row)
    if loading.by:
        for first, *_ in filter(None, bids.values()):
            try:
                fax.check_time(first["received_at"], now=loading.now)
            except RefusedError as refusal:
                loading.fault(first, "received_at", str(refusal))
    loading.sheet.check()
    for (received_at, bidder, day), rows in sorted(bids.items(), key=lambda item: item[0][0]):
        loading.arrive(received_at, partial(_receive, loading, bidder, day, rows))


def _fits(loading: Loading, row: Row, earlier: list[Row]) -> bool:
    blank = [name for name in BidHour._fields if row[name] is None]
    first = earlier[0] if earlier else row
    if loading.by and row["channel"] != Channel.FAX:
        loading.fault(row, "channel", "staff can enter only faxes. An online bid comes from the bidder's own sign-in.")
    elif 0 < len(blank) < len(BidHour._fields):
        loading.fault(row, blank[0], "this is blank. Give hour, price and kW, or leave all three blank to cancel.")
    elif row["channel"] != first["channel"]:
        loading.fault(row, "channel", f"row {first.number} of the same bid came by {first['channel']}.")
    elif (row["hour"] is None) != (first["hour"] is None):
        loading.fault(row, "hour", f"with row {first.number}, this both bids and cancels at the same instant.")
    else:
        return loading.is_first(row, "hour", row["participant"], row["received_at"], row["date"], row["hour"])
    return False


def _receive(loading: Loading, bidder: Participant, day: date, rows: list[Row], now: datetime) -> None:
    hours = sorted(BidHour(row["hour"], row["php_per_kwh"], row["kw"]) for row in rows if row["hour"])
    received_at, channel = rows[0]["received_at"], rows[0]["channel"]
    # Loading a file twice must not give a second receipt.
    earlier = Bid.objects.filter(participant=bidder, delivery_date=day, received_at=received_at, channel=channel)
    if any(bid.hours == hours for bid in earlier):
        return
    if loading.by:
        fax.key_in(bidder=bidder, delivery_date=day, hours=hours, received_at=received_at, by=loading.by, now=now)
    else:
        submit_bid(bidder=bidder, delivery_date=day, hours=hours, channel=channel, received_at=received_at, now=now)


register(
    Table(
        name="bids",
        title="Faxed bids",
        help=(
            "Faxes received during a declared outage. Each bidder gets its receipt at once. "
            "Staff cannot read the file back, and a bid loaded after its cut-off is late."
        ),
        area=Area.AUCTION,
        layouts=(Layout("bids", COLUMNS),),
        load=load_bids,
        rank=58,  # after payments: in a replay, one that reinstates a bidder counts for a bid of the same instant
        sealed=True,
        own_limits=RECORDS,
    )
)

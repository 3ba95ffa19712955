"""The Bid Summary (IRR 6b-c). Until the cut-off its page reads no bid at all (6a)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.http import HttpResponseBase

from accounts.attachments import readable_attachments
from bidding.models import Bid
from bidding.rules.bids import BidStatus, cut_off_at, first_open_date
from bidding.selectors.bids import bid_summary
from bidding.views.display import Shown
from core import clock
from core.areas import Area
from core.hours import DAY, days
from core.sheets import write_csv, write_xlsx
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, date_from, download, paginate
from core.workflow import subject_key

TONES = {BidStatus.COUNTED: "good", BidStatus.LATE: "warn", BidStatus.REFUSED: "bad"}
HEADINGS = (
    *("grid", "date", "received_at", "participant", "name", "channel"),
    *("receipt", "status", "hour", "php_per_kwh", "kw", "reasons"),
)


def chosen_date(request: SignedInRequest, now: datetime) -> tuple[date, dict[str, object]]:
    """Return the delivery date asked for, by default the last one closed, and what the date picker shows of it."""
    opens = first_open_date(now)
    day = date_from(request.GET.get("date"), default=opens - DAY)
    nearby = [(each, each >= opens) for each in days(day - 3 * DAY, day + 3 * DAY)]
    return day, {"date": day, "nearby": nearby, "is_sealed": day >= opens, "cut_off_at": cut_off_at(day)}


@staff_page("bid-summary/", area=Area.AUCTION, menu=(20, "Bid Summary"))
def staff_bid_summary(request: SignedInRequest) -> HttpResponseBase:
    now = clock.now()
    day, picker = chosen_date(request, now)
    if picker["is_sealed"]:
        return render_staff(request, "bidding/staff/summary.html", title="Bid Summary", **picker)
    bids = [bid for bid, _ in bid_summary(request.user, day, now=now)]
    if request.GET.get("format") == "csv":
        return download(f"bid-summary-{day}.csv", write_csv(HEADINGS, _export(bids), bom=True))
    if request.GET.get("format") == "xlsx":
        return download(f"bid-summary-{day}.xlsx", write_xlsx({"Bid Summary": (HEADINGS, _export(bids))}))
    page = paginate(request, bids)
    attached = readable_attachments(request.user, now=now).filter(subject__in=[subject_key(bid) for bid in page])
    scans = {scan.subject: scan for scan in attached}
    return render_staff(
        request,
        "bidding/staff/summary.html",
        title="Bid Summary",
        page=page,
        rows=[(bid, TONES.get(bid.status, "neutral"), Shown(bid).terms, scans.get(subject_key(bid))) for bid in page],
        counts=[(status, count) for status in BidStatus if (count := sum(bid.status == status for bid in bids))],
        **picker,
    )


def _export(bids: Sequence[Bid]) -> Iterator[tuple[object, ...]]:
    for bid in bids:
        whose = (bid.grid.code, bid.delivery_date, bid.received_at, bid.participant.code, bid.participant.name)
        lines: Sequence[tuple[object, ...]] = bid.hours or [(None, None, None)]
        for line in lines:
            yield (*whose, bid.channel, bid.receipt, bid.status, *line, " ".join(bid.reasons))

"""After the cut-off: a bidder's results (IRR 7c) and the Bid Summary (6b)."""

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.safestring import SafeString

from accounts.access import company_of, is_bidder, portal_page
from bidding.models import Auction, Clearing, Outcome
from bidding.selectors import bids
from bidding.selectors.awards import Won, clearings, contract_price, own_outcomes
from bidding.selectors.floors import last_closed_date, was_offered
from bidding.views.access import reads_bid_summary
from bidding.views.display import Shown, day_context, shown
from core import clock
from core.charts import Series, series_chart
from core.hours import HOURS
from core.web import SignedInRequest, date_from, paginate


@portal_page(is_bidder)
def results(request: SignedInRequest) -> HttpResponse:
    bidder, now = company_of(request), clock.now()
    day = date_from(request.GET.get("date"), default=last_closed_date(bidder.grid_id, now=now))
    context = day_context(day, now=now)
    # Read first: the auction commits whole, so once it is seen all its rows are.
    auction = Auction.objects.filter(delivery_date=day).first()
    stands = bids.readable_standing_bid(request.user, day, now=now)
    grid_id = stands.grid_id if stands else bidder.grid_id
    context |= {"stands": shown(stands), "was_offered": was_offered(grid_id, day)}
    if auction:
        cleared = clearings(grid_id, day)
        outcomes = {each.hour: each for each in own_outcomes(bidder).filter(delivery_date=day)}
        context |= {
            "auction": auction,
            "hours_bid": len(outcomes),
            "won": Won.of(outcomes.values()),
            "chart": _chart(cleared, outcomes),
            "rows": [
                (hour, cleared.get(hour), outcomes.get(hour), hour in outcomes and contract_price(outcomes[hour]))
                for hour in sorted(cleared.keys() | outcomes.keys())
            ],
        }
    return render(request, "bidding/results.html", context)


def _chart(cleared: dict[int, Clearing], outcomes: dict[int, Outcome]) -> SafeString:
    def of(rows: dict[int, Clearing] | dict[int, Outcome], name: str) -> list:
        return [getattr(rows.get(hour), name, None) for hour in HOURS]

    series = [
        Series("Day Ahead Price", of(cleared, "day_ahead_price"), kind="bar", tone="brand"),
        Series("Floor", of(cleared, "floor_price"), kind="step", dashed=True, tone="neutral"),
    ]
    if outcomes:
        series.append(Series("Your bid", of(outcomes, "bid_price"), kind="step", tone="warn"))
    return series_chart(title="Prices by hour", labels=HOURS, series=series, unit="₱/kWh")


@portal_page(reads_bid_summary)
def bid_summary(request: SignedInRequest) -> HttpResponse:
    company, now = company_of(request), clock.now()
    day = date_from(request.GET.get("date"), default=last_closed_date(company.grid_id, now=now))
    page = paginate(request, bids.bid_summary(request.user, day, now=now))
    context = {
        **day_context(day, now=now),
        "company": company,
        "page": page,
        "rows": [(Shown(bid), is_named) for bid, is_named in page],
    }
    return render(request, "bidding/bid_summary.html", context)

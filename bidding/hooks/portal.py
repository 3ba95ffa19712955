"""The day-ahead market in the portal's menu and on its home page."""

from typing import Any

from accounts.access import is_bidder
from accounts.models import Participant
from bidding.rules.bids import first_open_date
from bidding.selectors.awards import Won, by_customer, latest_date, monitored_awards, own_outcomes
from bidding.selectors.bids import readable_standing_bid
from bidding.selectors.floors import was_offered
from bidding.views.access import may_bid, monitors_awards, reads_bid_summary
from bidding.views.display import day_context, shown
from core import clock, menu
from core.areas import Market
from core.slots import fills
from core.web import SignedInRequest

CUSTOMERS_ON_CARD = 5

menu.register(menu.Entry(10, "Floor prices", "floors", None))
menu.register(menu.Entry(20, "Bid", "bid", may_bid))
menu.register(menu.Entry(30, "My bids", "my_bids", is_bidder))
menu.register(menu.Entry(40, "Results", "results", is_bidder))
menu.register(menu.Entry(45, "Awards", "awards", monitors_awards))
menu.register(menu.Entry(47, "Bid Summary", "bid_summary", reads_bid_summary))
menu.register(menu.Entry(48, "Bid chains", "bid_chains", reads_bid_summary))


@fills("home", "bidding/home_bidder.html", place=10)
def next_auction(request: SignedInRequest, company: Participant) -> dict[str, Any] | None:
    if not company.is_bidder:
        return None
    now = clock.now()
    day, result_date = first_open_date(now), latest_date(own_outcomes(company))
    outcomes = list(own_outcomes(company).filter(delivery_date=result_date)) if result_date else []
    return {
        **day_context(day, now=now),
        "stands": shown(readable_standing_bid(request.user, day, now=now)),
        "was_offered": was_offered(company.grid_id, day),
        "result_date": result_date,
        "hours_bid": len(outcomes),
        "won": Won.of(outcomes),
    }


@fills("home", "bidding/home_utility.html", place=15)
def customers_awards(request: SignedInRequest, company: Participant) -> dict[str, Any] | None:
    if not company.is_utility:
        return None
    monitored = monitored_awards(request.user)
    day = latest_date(monitored)
    if day is None:
        return {} if Market.EODPS in company.markets else None
    customers = sorted(by_customer(monitored.filter(delivery_date=day)).items(), key=lambda item: -item[1].kwh)
    return {
        "delivery_date": day,
        "customers": customers[:CUSTOMERS_ON_CARD],
        "more": len(customers[CUSTOMERS_ON_CARD:]),
    }

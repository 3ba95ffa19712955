"""Clear a book with ASSUME. This script runs in ASSUME's own environment, so it imports nothing of Tuos.

ASSUME buys from the cheapest seller and E-ODPS sells to the dearest bidder, so sides are swapped and prices negated.
"""

import json
import sys
import time
from datetime import datetime, timedelta
from typing import Any

from assume.common.market_objects import MarketConfig, MarketProduct  # type: ignore[import-not-found]
from assume.markets.clearing_algorithms.simple import PayAsClearRole  # type: ignore[import-not-found]
from dateutil import relativedelta, rrule  # type: ignore[import-untyped]

MIDNIGHT = datetime.fromisoformat("2026-06-03")
HOUR = timedelta(hours=1)


def product_of(hour: int) -> tuple[datetime, datetime, None]:
    return MIDNIGHT + (hour - 1) * HOUR, MIDNIGHT + hour * HOUR, None


def orders_of(book: dict[str, Any]) -> list[dict[str, Any]]:
    orders = []
    for hour, bids in enumerate(book["hours"], start=1):
        start, end, _ = product_of(hour)
        for code, price, kw in [("", book["floor"], -book["capacity_kw"]), *bids]:
            orders.append(
                {
                    "start_time": start,
                    "end_time": end,
                    "only_hours": None,
                    "bid_id": code,
                    "price": -price,
                    "volume": kw,
                }
            )
    return orders


def main() -> None:
    """Read the book from standard input. Print the seconds of each run, and each hour's price and whole winners."""
    book = json.load(sys.stdin)
    hours = range(1, len(book["hours"]) + 1)
    role = PayAsClearRole(
        MarketConfig(
            opening_hours=rrule.rrule(rrule.DAILY, dtstart=MIDNIGHT, until=MIDNIGHT + 48 * HOUR),
            market_products=[MarketProduct(relativedelta.relativedelta(hours=1), len(hours))],
        )
    )
    products, seconds = [product_of(hour) for hour in hours], []
    for _ in range(book["times"]):
        orders = orders_of(book)  # clearing writes on them
        started = time.perf_counter()
        accepted, _rejected, summaries, _flows = role.clear(orders, products)
        seconds.append(time.perf_counter() - started)
    whole = [order for order in accepted if order["accepted_volume"] == order["volume"] > 0]
    winners = [sorted(order["bid_id"] for order in whole if order["start_time"] == start) for start, _, _ in products]
    json.dump(
        {"seconds": seconds, "winners": winners, "prices": [-each["max_price"] for each in summaries]}, sys.stdout
    )


if __name__ == "__main__":
    main()

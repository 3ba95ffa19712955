"""Clearing a delivery date's auction and publishing its results, in one transaction."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter

from django.db import transaction

from bidding.models import Auction, Bid, Chain, Clearing, Outcome
from bidding.rules.auction import Award, Offer, clear_hour
from bidding.rules.bids import bidder_flaws, cut_off_at, hour_flaws
from bidding.selectors.bids import RECEIPT_ORDER, standing_bids
from bidding.selectors.bulletins import entitlements, published_hours
from bidding.services.bids import lock_delivery_date
from bidding.services.chains import link_receipts
from core import dated
from core.bulk import copy_rows
from core.errors import RefusedError
from core.hours import format_moment

BID_COLUMNS = ("bid_id", "participant_id", "grid_id", "delivery_date")
HOUR_COLUMNS = ("hour", "kw", "bid_price", "position", "reason", "day_ahead_price")
Outcomes = dict[str, list[tuple[int, Decimal, Decimal, int | None, str, Decimal | None]]]  # by the bidder's code


@transaction.atomic
def publish_chain(*, delivery_date: date, now: datetime) -> Chain:
    """Wait for the bids under way, close the date to any more, and publish the head of its receipts' chain."""
    if now < (closed_at := cut_off_at(delivery_date)):
        raise RefusedError(f"Bids are sealed until {format_moment(closed_at)}.")
    lock_delivery_date(delivery_date, shared=False)
    return link_receipts(delivery_date=delivery_date, now=now)


@transaction.atomic
def clear_auction(*, delivery_date: date, now: datetime) -> Auction:
    """Give every hour of every counted bid its outcome (IRR 7). Clearing a date again changes nothing."""
    publish_chain(delivery_date=delivery_date, now=now)  # its lock is held until the results commit
    if auction := Auction.objects.filter(delivery_date=delivery_date).first():
        return auction
    when_full = dated.value_on("auction_when_full", delivery_date)
    counted = standing_bids(Bid.objects.filter(delivery_date=delivery_date).select_related("participant"))
    bids = {bid.participant.code.upper(): bid for bid in sorted(counted, key=attrgetter(*RECEIPT_ORDER))}
    offers, outcomes = _sift(bids, delivery_date)
    clearings = []
    for offered in published_hours(delivery_date).select_related("bulletin"):
        grid_id, hour = offered.bulletin.grid_id, offered.hour
        cleared = clear_hour(offers[grid_id, hour], capacity_kw=offered.capacity_kw, stop_when_full=when_full == "stop")
        paid = {Award.AWARDED: cleared.day_ahead_price}
        for position, (offer, award) in enumerate(cleared.stack, start=1):
            outcomes[offer.code].append((hour, offer.kw, offer.php_per_kwh, position, award, paid.get(award)))
        clearings.append(
            Clearing(
                grid_id=grid_id,
                delivery_date=delivery_date,
                hour=hour,
                capacity_kw=offered.capacity_kw,
                floor_price=offered.floor_price,
                awarded_kw=cleared.awarded_kw,
                day_ahead_price=cleared.day_ahead_price,
            )
        )
    Clearing.objects.bulk_create(clearings)
    copy_rows(Outcome, BID_COLUMNS + HOUR_COLUMNS, _rows(bids, outcomes))
    return Auction.objects.create(delivery_date=delivery_date, cleared_at=now, when_full=when_full)


def _sift(bids: Mapping[str, Bid], delivery_date: date) -> tuple[dict[tuple[int, int], list[Offer]], Outcomes]:
    """Return the offers of each grid and hour, and the outcomes of the hours that cannot take part (ruling E3)."""
    # Standing is judged at the cut-off, so that an auction which runs late gives the same result.
    entitled = entitlements([bid.participant for bid in bids.values()], delivery_date, at=cut_off_at(delivery_date))
    offers: dict[tuple[int, int], list[Offer]] = defaultdict(list)
    outcomes: Outcomes = defaultdict(list)
    for code, bid in bids.items():
        entitlement, grid_id = entitled[bid.participant_id], bid.participant.grid_id
        of_bidder = bidder_flaws(entitlement)
        for each in bid.hours:
            hour, price, kw = each
            if flaws := of_bidder or hour_flaws(each, entitlement):
                outcomes[code].append((hour, kw, price, None, flaws[0], None))
            else:
                offers[grid_id, hour].append(Offer(code, price, kw, bid.received_at))
    return offers, outcomes


def _rows(bids: Mapping[str, Bid], outcomes: Outcomes) -> Iterator[tuple[object, ...]]:
    """A bidder's hours are stored together, as its pages and its bill read them."""
    for code, bid in bids.items():
        of_bid = (bid.pk, bid.participant_id, bid.participant.grid_id, bid.delivery_date)
        for of_hour in sorted(outcomes[code]):
            yield of_bid + of_hour

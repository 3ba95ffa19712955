"""Clearing a delivery date's auction and publishing its results, in one transaction."""

from collections import defaultdict
from datetime import date, datetime

from django.db import transaction

from bidding.models import Auction, Bid, Chain, Clearing, Outcome
from bidding.rules.auction import Award, Offer, clear_hour
from bidding.rules.bids import bidder_flaws, cut_off_at, hour_flaws
from bidding.selectors.bids import standing_bids
from bidding.selectors.bulletins import entitlements, published_hours
from bidding.services.bids import lock_delivery_date
from bidding.services.chains import link_receipts
from core import dated
from core.errors import RefusedError
from core.hours import format_moment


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
    closed_at = cut_off_at(delivery_date)
    publish_chain(delivery_date=delivery_date, now=now)  # its lock is held until the results commit
    if auction := Auction.objects.filter(delivery_date=delivery_date).first():
        return auction
    when_full = dated.value_on("auction_when_full", delivery_date)
    bids = standing_bids(Bid.objects.filter(delivery_date=delivery_date).select_related("participant"))
    # Standing is judged at the cut-off, so that an auction which runs late gives the same result.
    entitled = entitlements([bid.participant for bid in bids], delivery_date, at=closed_at)

    outcomes: dict[tuple[str, int], Outcome] = {}
    offers: dict[tuple[int, int], list[Offer]] = defaultdict(list)
    for bid in bids:
        bidder, entitlement = bid.participant, entitled[bid.participant_id]
        for each in bid.hours:
            flaws = bidder_flaws(entitlement) or hour_flaws(each, entitlement)
            outcomes[bidder.code.upper(), each.hour] = Outcome(
                bid_id=bid.pk,
                participant_id=bidder.pk,
                grid_id=bidder.grid_id,
                delivery_date=delivery_date,
                hour=each.hour,
                kw=each.kw,
                bid_price=each.php_per_kwh,
                reason=flaws[0] if flaws else "",
            )
            if not flaws:
                offers[bidder.grid_id, each.hour].append(
                    Offer(bidder.code.upper(), each.php_per_kwh, each.kw, bid.received_at)
                )

    clearings = []
    for offered in published_hours(delivery_date).select_related("bulletin"):
        grid_id, hour = offered.bulletin.grid_id, offered.hour
        cleared = clear_hour(offers[grid_id, hour], capacity_kw=offered.capacity_kw, stop_when_full=when_full == "stop")
        for position, (offer, award) in enumerate(cleared.stack, start=1):
            outcome = outcomes[offer.code, hour]
            outcome.position, outcome.reason = position, award
            outcome.day_ahead_price = cleared.day_ahead_price if award == Award.AWARDED else None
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
    Outcome.objects.bulk_create(outcomes.values(), batch_size=2000)
    return Auction.objects.create(delivery_date=delivery_date, cleared_at=now, when_full=when_full)

"""Cleared auctions, cleared again from their bids and bulletins. No sealed bid is read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from bidding.models import Auction, Bid, BulletinHour, Chain, Clearing, Outcome
from bidding.rules.auction import Award, Offer, clear_hour
from bidding.rules.bids import Flaw
from bidding.selectors.bids import standing_bids
from bidding.selectors.bulletins import published_hours
from operations.audit.check import Check, Finding


def _awards(keys: Sequence[int]) -> Iterator[Finding]:
    for auction in Auction.objects.filter(pk__in=keys):
        day = auction.delivery_date
        # Receipts from before there were chains have no digest, and a duty links them in its own time.
        to_link = Bid.objects.filter(delivery_date=day, recorded_at__lte=auction.cleared_at).exclude(digest="")
        if to_link.exists() and not Chain.objects.filter(delivery_date=day).exists():
            yield Finding(str(auction), "The chain of its receipts is missing.", auction.pk)
        yield from (Finding(str(auction), problem, auction.pk) for problem in _clear_again(auction))


def _clear_again(auction: Auction) -> Iterator[str]:
    """Agreements and standing can be amended later, so who was entitled to bid is taken as the auction found it."""
    day = auction.delivery_date
    outcomes = {(each.bid_id, each.hour): each for each in Outcome.objects.filter(delivery_date=day)}
    offered = {
        (each.bulletin.grid_id, each.hour): each for each in published_hours(day).select_related("bulletin__grid")
    }
    stacks: dict[tuple[int, int], dict[Offer, Outcome]] = defaultdict(dict)
    for bid in standing_bids(Bid.objects.filter(delivery_date=day).select_related("participant")):
        code = bid.participant.code
        for hour, price, kw in bid.hours:
            if not (outcome := outcomes.pop((bid.pk, hour), None)):
                yield f"Hour {hour} of the counted bid of {code} has no outcome."
                continue
            offer = offered.get((outcome.grid_id, hour))
            if (outcome.participant_id, outcome.bid_price, outcome.kw) != (bid.participant_id, price, kw):
                yield f"The outcome of {code} in hour {hour} is not for what it bid."
            if not _may_be_so(outcome, offer):
                yield f"The outcome of {code} in hour {hour} does not go with the bulletin's floor."
            elif outcome.reason not in set(Flaw):
                stacks[outcome.grid_id, hour][Offer(code.upper(), price, kw, bid.received_at)] = outcome
    yield from (
        f"{each.participant.code} has an outcome in hour {each.hour} for no counted bid." for each in outcomes.values()
    )
    clearings = {(each.grid_id, each.hour): each for each in Clearing.objects.filter(delivery_date=day)}
    for key, offer in offered.items():
        yield from _hour(offer, clearings.pop(key, None), stacks[key], stop_when_full=auction.when_full == "stop")
    yield from (f"{each.grid}, hour {each.hour} was cleared, but no bulletin offers it." for each in clearings.values())


def _may_be_so(outcome: Outcome, offer: BulletinHour | None) -> bool:
    if outcome.reason in set(Flaw) and outcome.day_ahead_price is not None:
        return False
    if outcome.reason in (Flaw.NO_AGREEMENT, Flaw.DELINQUENT):
        return True
    if offer is None:
        return outcome.reason == Flaw.NO_FLOOR
    return outcome.reason != Flaw.NO_FLOOR and (outcome.reason == Flaw.BELOW_FLOOR) == (
        outcome.bid_price < offer.floor_price
    )


def _hour(
    offer: BulletinHour, clearing: Clearing | None, stack: dict[Offer, Outcome], *, stop_when_full: bool
) -> Iterator[str]:
    place = f"{offer.bulletin.grid}, hour {offer.hour}"
    cleared = clear_hour(stack, capacity_kw=offer.capacity_kw, stop_when_full=stop_when_full)
    expected = (offer.capacity_kw, offer.floor_price, cleared.awarded_kw, cleared.day_ahead_price)
    if clearing is None:
        yield f"{place} was offered, and has no result."
    elif (clearing.capacity_kw, clearing.floor_price, clearing.awarded_kw, clearing.day_ahead_price) != expected:
        yield f"{place}: the capacity, floor, kW awarded or Day Ahead Price is not what clearing it again gives."
    for position, (each, award) in enumerate(cleared.stack, start=1):
        outcome, price = stack[each], cleared.day_ahead_price if award == Award.AWARDED else None
        if (outcome.position, outcome.reason, outcome.day_ahead_price) != (position, award, price):
            yield f"{place}: the award, price or place of {each.code} is not what clearing it again gives."


AWARDS = Check("awards", "Auctions, cleared again", _awards, Auction.objects.all)

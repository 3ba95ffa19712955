"""At each cut-off the auction clears, and the chain of receipts is published, by themselves."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from bidding.models import Auction, Bulletin
from bidding.rules.bids import cut_off_at, first_open_date
from bidding.selectors.chains import unchained_dates
from bidding.services.auction import clear_auction, publish_chain
from core.agenda import Duty, Task, register
from core.hours import format_day


def _auctions(until: datetime) -> Iterator[Task]:
    """Found from the bulletins, never from the bids: that an auction is due must say nothing about them (IRR 6a)."""
    offered = Bulletin.objects.filter(state=Bulletin.State.PUBLISHED)
    uncleared = offered.exclude(delivery_date__in=Auction.objects.values("delivery_date"))
    for day in uncleared.values_list("delivery_date", flat=True).distinct():
        yield Task(str(day), cut_off_at(day), f"Auction for {format_day(day)}")


def _clear(subject: str, now: datetime) -> None:
    clear_auction(delivery_date=date.fromisoformat(subject), now=now)


def _chains(until: datetime) -> Iterator[Task]:
    """For receipts that no auction links, as on a date with no bulletin.

    These tasks do come from the bids, so they are routine, which no page lists ahead, and due after the unsealing.
    """
    for day in unchained_dates(before=first_open_date(until)):
        yield Task(str(day), cut_off_at(day) + timedelta(minutes=1), f"Bid chain for {format_day(day)}")


def _publish(subject: str, now: datetime) -> None:
    publish_chain(delivery_date=date.fromisoformat(subject), now=now)


register(Duty("bid_chain", _chains, _publish, routine=True))
register(Duty("auction", _auctions, _clear, rank=10, queue="auction"))

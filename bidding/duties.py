"""The auction clears by itself at each cut-off."""

from collections.abc import Iterator
from datetime import date, datetime

from bidding.models import Auction, Bulletin
from bidding.rules.bids import cut_off_at
from bidding.services.auction import clear_auction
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


register(Duty("auction", _auctions, _clear, rank=10, queue="auction"))

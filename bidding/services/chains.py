"""Linking receipts. Bids never wait for one another, because the chain is made in one go once bidding has closed."""

from collections.abc import Sequence
from datetime import date, datetime

from bidding.models import Bid, Chain, Link
from bidding.rules.chain import links, start_of
from core.locks import lock


def link_receipts(*, delivery_date: date, now: datetime) -> Chain:
    """Link a date's receipts, whatever their verdict, unless that is done. The caller holds its exclusive lock.

    They go in the order of their digests, so that a position tells nothing.
    """
    if chain := Chain.objects.filter(delivery_date=delivery_date).first():
        return chain
    bids = Bid.objects.filter(delivery_date=delivery_date).select_related("participant")
    receipts = sorted((bid.receipt_digest, bid.pk) for bid in bids.iterator())
    made = _links(receipts, previous=start_of(delivery_date), position=0)
    head = made[-1].value if made else start_of(delivery_date)
    chain = Chain.objects.create(delivery_date=delivery_date, head=head, length=len(made), published_at=now)
    for link in made:
        link.chain = chain
    Link.objects.bulk_create(made, batch_size=2000)
    return chain


def link_late(chain: Chain, bid: Bid) -> None:
    """Add a receipt that was given after the head was published. Only these take turns."""
    lock(f"chain:{chain.delivery_date}")
    previous, position = chain.links.values_list("value", "position").last() or (chain.head, 0)
    (link,) = _links([(bid.digest, bid.pk)], previous=previous, position=position)
    link.chain = chain
    link.save()


def _links(receipts: Sequence[tuple[str, int]], *, previous: str, position: int) -> list[Link]:
    values = links(previous, (digest for digest, _ in receipts))
    return [
        Link(position=place, bid_id=pk, digest=digest, value=value)
        for place, ((digest, pk), value) in enumerate(zip(receipts, values, strict=True), start=position + 1)
    ]

"""Linking receipts. Bids never wait for one another, because the chain is made in one go once bidding has closed."""

from datetime import date, datetime

from bidding.models import Bid, Chain, Link
from bidding.rules.chain import links, start_of
from core.bulk import copy_rows
from core.locks import lock


def link_receipts(*, delivery_date: date, now: datetime) -> Chain:
    """Link a date's receipts, whatever their verdict, unless that is done. The caller holds its exclusive lock.

    They go in the order of their digests, so that a position tells nothing.
    """
    if chain := Chain.objects.filter(delivery_date=delivery_date).first():
        return chain
    bids = Bid.objects.filter(delivery_date=delivery_date)
    undigested = bids.filter(digest="").select_related("participant")
    receipts = list(bids.exclude(digest="").values_list("digest", "pk"))
    receipts += [(bid.receipt_digest, bid.pk) for bid in undigested]
    receipts.sort()
    start = start_of(delivery_date)
    values = list(links(start, (digest for digest, _ in receipts)))
    head = values[-1] if values else start
    chain = Chain.objects.create(delivery_date=delivery_date, head=head, length=len(values), published_at=now)
    rows = ((chain.pk, index + 1, *receipts[index], value) for index, value in enumerate(values))
    copy_rows(Link, ("chain_id", "position", "digest", "bid_id", "value"), rows)
    return chain


def link_late(chain: Chain, bid: Bid) -> None:
    """Add a receipt that was given after the head was published. Only these take turns."""
    lock(f"chain:{chain.delivery_date}")
    previous, position = chain.links.values_list("value", "position").last() or (chain.head, 0)
    (value,) = links(previous, [bid.digest])
    Link.objects.create(chain=chain, position=position + 1, bid=bid, digest=bid.digest, value=value)

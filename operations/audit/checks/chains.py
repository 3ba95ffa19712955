"""Published chains of bid receipts. A date has none until its cut-off, so no sealed bid is read or counted."""

from collections.abc import Iterator, Sequence

from bidding.models import Auction, Bid, Chain, Clearing
from bidding.rules.bids import Verdict
from bidding.selectors.chains import break_in, is_unaltered
from operations.audit.check import Check, Finding


def _examine(keys: Sequence[int]) -> Iterator[Finding]:
    for chain in Chain.objects.filter(pk__in=keys):
        yield from (Finding(str(chain), problem, chain.pk) for problem in _problems(chain))


def _problems(chain: Chain) -> Iterator[str]:
    if broken := break_in(chain):
        yield broken
    for link in chain.links.select_related("bid__participant").iterator():
        if not is_unaltered(link):
            yield f"{link.bid} does not give the digest that is in the chain."
        elif link.position > chain.length and link.bid.verdict != Verdict.LATE:
            yield f"{link.bid} was linked after the head was published, yet is not late."
    day = chain.delivery_date
    if Clearing.objects.filter(delivery_date=day).exists() and not Auction.objects.filter(delivery_date=day).exists():
        yield "The date has results, but its auction is not on record."
    bids = Bid.objects.filter(delivery_date=day)
    for bid in bids.filter(link=None):
        yield f"{bid} is not in the chain."
    for position in chain.links.exclude(bid__in=bids).values_list("position", flat=True):
        yield f"The receipt of link {position} is not on record for this date."


CHAINS = Check("chains", "Chains of bid receipts", _examine, Chain.objects.all)

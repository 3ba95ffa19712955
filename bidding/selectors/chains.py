"""Reading and checking the chains of receipts."""

from dataclasses import dataclass
from datetime import date, datetime

from django.db import connection
from django.db.models import QuerySet

from bidding.models import Bid, Chain, Link
from bidding.rules.bids import first_open_date
from bidding.rules.chain import digest_of, start_of

# Steps through the index from one date to the next, so it costs a probe for each date and not a row for each bid.
UNCHAINED_DATES = """
    WITH RECURSIVE dates(day) AS (
        SELECT min(delivery_date) FROM bidding_bid
        UNION ALL
        SELECT (SELECT min(delivery_date) FROM bidding_bid WHERE delivery_date > day) FROM dates WHERE day < %(before)s
    )
    SELECT day FROM dates WHERE day < %(before)s AND NOT EXISTS (SELECT FROM bidding_chain WHERE delivery_date = day)
"""


def published_chains(*, now: datetime) -> QuerySet[Chain]:
    return Chain.objects.filter(delivery_date__lt=first_open_date(now)).order_by("-delivery_date")


def unchained_dates(*, before: date) -> list[date]:
    with connection.cursor() as cursor:
        cursor.execute(UNCHAINED_DATES, {"before": before})
        return [day for (day,) in cursor.fetchall()]


def break_in(chain: Chain) -> str:
    """Work a chain out again from its receipts' digests, and say where it first fails, if it does."""
    value = start_of(chain.delivery_date)
    head = None if chain.length else value
    for expected, (position, digest, stored) in enumerate(chain.links.values_list("position", "digest", "value"), 1):
        value = digest_of(value + digest)
        if position != expected:
            return f"Link {expected} is missing."
        if value != stored:
            return f"Link {position} does not follow from the links before it."
        if position == chain.length:
            head = value
    return "" if head == chain.head else "The links do not lead to the published head."


@dataclass(frozen=True)
class Proof:
    """Where a receipt is in its chain. `fault` is blank if the bid on record, its link and the head all agree."""

    chain: Chain
    link: Link | None
    fault: str

    @property
    def is_under_head(self) -> bool:
        return self.link is not None and self.link.position <= self.chain.length


def proof_of(bid: Bid, *, now: datetime) -> Proof | None:
    """There is none until the head is published."""
    if bid.delivery_date >= first_open_date(now):
        return None
    if not (chain := Chain.objects.filter(delivery_date=bid.delivery_date).first()):
        return None
    link = chain.links.filter(bid=bid).first()
    return proof_at(link) if link else Proof(chain, None, "This receipt is not in the chain.")


def proof_at(link: Link) -> Proof:
    altered = "The bid on record does not give the digest of its receipt."
    return Proof(link.chain, link, break_in(link.chain) if is_unaltered(link) else altered)


def is_unaltered(link: Link) -> bool:
    return link.digest == link.bid.receipt_digest == digest_of(link.bid.text)

"""Reading bids. Until the cut-off only the bidder can, so every page comes through here (IRR 6a, ruling E4)."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from accounts.models import Participant, User
from bidding.models import Auction, Bid
from bidding.rules import bids as rules
from bidding.rules.bids import BidStatus, Verdict
from core.prepared import among, prepared

RECEIPT_ORDER = ("received_at", "id")


def readable_bids(user: User, *, now: datetime) -> QuerySet[Bid]:
    """Return the bids that a user may read, bidder's name and all."""
    unsealed = Q(delivery_date__lt=rules.first_open_date(now))
    if user.is_staff:
        return Bid.objects.filter(unsealed)
    if user.participant_id is None:
        return Bid.objects.none()
    own = Q(participant=user.participant_id) & _open_to(user, now=now)
    return Bid.objects.filter(own | unsealed & Q(participant__host=user.participant_id))


def _open_to(user: User, *, now: datetime) -> Q:
    """Of its company's bids, a user whom the operator let in reads only some while they are sealed."""
    return Q(delivery_date__lt=rules.first_open_date(now)) | user.knowable(
        sealed_at="recorded_at", sent_by="recorded_by"
    )


def own_bids(bidder: Participant) -> QuerySet[Bid]:
    """All that a bidder has sent, newest first. Pages use `readable_receipts`, which minds who is reading."""
    return Bid.objects.filter(participant=bidder).order_by("-received_at", "-id")


def readable_receipts(user: User, *, now: datetime) -> QuerySet[Bid]:
    """A receipt is for its bidder and, after the cut-off, for staff. A host utility has the Bid Summary instead."""
    return (
        own_bids(user.participant).filter(_open_to(user, now=now)) if user.participant else readable_bids(user, now=now)
    )


def readable_receipt(user: User, receipt: UUID, *, now: datetime) -> Bid | None:
    """Return one of `readable_receipts`, with its status."""
    if bidder := user.participant:
        found = [bid for bid in _own_receipt(bidder_id=bidder.pk, receipt=receipt) if _is_open_to(user, bid, now=now)]
        for bid in found:
            bid.participant = bidder
    else:
        found = list(readable_receipts(user, now=now).filter(receipt=receipt))
    return next(iter(with_status(found, now=now)), None)


@prepared
def _own_receipt(*, bidder_id: int, receipt: UUID) -> QuerySet[Bid]:
    return Bid.objects.filter(participant=bidder_id, receipt=receipt).select_related("grid", "recorded_by")


def bid_summary(user: User, delivery_date: date, *, now: datetime) -> list[tuple[Bid, bool]]:
    """Return all bids as received, by area, date and time (IRR 6b-c), each with whether the user may know whose it is.

    Before the cut-off there is no summary. A bidder gets its own grid's rows, and a utility its embedded customers'.
    """
    if delivery_date >= rules.first_open_date(now):
        return []
    named = readable_bids(user, now=now).filter(delivery_date=delivery_date)
    rows = named
    if user.participant and user.participant.is_bidder:
        rows = named | Bid.objects.filter(delivery_date=delivery_date, grid=user.participant.grid_id)
    named_ids = set(named.values_list("id", flat=True))
    bids = with_status(rows.select_related("participant", "grid").order_by("grid__name", *RECEIPT_ORDER), now=now)
    return [(bid, bid.pk in named_ids) for bid in bids]


def with_status(bids: Iterable[Bid], *, now: datetime) -> list[Bid]:
    """Set each bid's `status`, which follows from what its bidder sent after it."""
    bids = list(bids)
    dates, bidder_ids = list({bid.delivery_date for bid in bids}), list({bid.participant_id for bid in bids})
    received: dict[tuple[int, date, bool], dict[int, str]] = defaultdict(dict)
    for pk, participant_id, day, is_cleared, verdict in _verdicts(bidder_ids=bidder_ids, dates=dates) if bids else ():
        received[participant_id, day, is_cleared][pk] = verdict
    statuses: dict[int, BidStatus] = {}
    for (_, day, is_cleared), verdicts in received.items():
        is_closed = is_cleared or now > rules.cut_off_at(day)
        statuses.update(zip(verdicts, rules.statuses(list(verdicts.values()), is_closed=is_closed), strict=True))
    for bid in bids:
        bid.status = statuses[bid.pk]
    return bids


@prepared
def _verdicts(*, bidder_ids: list[int], dates: list[date]) -> QuerySet[Bid, tuple[int, int, date, bool, str]]:
    rows = Bid.objects.filter(among("participant", bidder_ids), among("delivery_date", dates, of="date"))
    is_cleared = Exists(Auction.objects.filter(delivery_date=OuterRef("delivery_date")))
    return rows.order_by(*RECEIPT_ORDER).values_list("id", "participant", "delivery_date", is_cleared, "verdict")


def standing_bids(bids: QuerySet[Bid]) -> list[Bid]:
    """Return, of these, each bidder's last accepted bid for each date, unless it was cancelled (IRR 5g)."""
    last_words = (
        bids.filter(verdict__in=[Verdict.ACCEPTED, Verdict.CANCELLATION])
        .order_by("participant_id", "delivery_date", "-received_at", "-id")
        .distinct("participant_id", "delivery_date")
    )
    return [bid for bid in last_words if bid.verdict == Verdict.ACCEPTED]


def standing_bid(bidder: Participant, delivery_date: date) -> Bid | None:
    """Whoever is reading. Pages use `readable_standing`."""
    return next(iter(standing_bids(own_bids(bidder).filter(delivery_date=delivery_date))), None)


def standing_by_date(bidder: Participant, *, since: date) -> dict[date, Bid]:
    """Return the bid that stands, or was counted, on each delivery date from this one on."""
    return {bid.delivery_date: bid for bid in standing_bids(own_bids(bidder).filter(delivery_date__gte=since))}


def readable_standing(user: User, *, since: date, now: datetime) -> dict[date, Bid]:
    """For the bidder's own pages: `standing_by_date`, less the sealed bids that this user may not read."""
    standing = standing_by_date(user.participant, since=since) if user.participant else {}
    return {day: bid for day, bid in standing.items() if _is_open_to(user, bid, now=now)}


def readable_standing_bid(user: User, delivery_date: date, *, now: datetime) -> Bid | None:
    """For the bidder's own pages: `standing_bid`, unless this user may not read it yet."""
    bid = standing_bid(user.participant, delivery_date) if user.participant else None
    return bid if bid and _is_open_to(user, bid, now=now) else None


def _is_open_to(user: User, bid: Bid, *, now: datetime) -> bool:
    is_unsealed = bid.delivery_date < rules.first_open_date(now)
    return is_unsealed or user.may_know(sealed_at=bid.recorded_at, sent_by_id=bid.recorded_by_id)

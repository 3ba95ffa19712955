"""Whether a bid is on time and acceptable, and what became of it (IRR 5, ruling E3)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from bidding.rules.bulletins import OFFERED_DAYS, offered_dates
from core.hours import DAY, at, format_day, format_hours, local_date
from core.money import ZERO, format_quantity, round_money

MINIMUM_KW = Decimal(1000)


class Channel(StrEnum):
    ONLINE = "online"
    FAX = "fax"


class Verdict(StrEnum):
    """What a bid's receipt says. It never changes."""

    ACCEPTED = "accepted"
    CANCELLATION = "cancellation"
    LATE = "late"
    REFUSED = "refused"


class BidStatus(StrEnum):
    """Where a bid stands now. An accepted one is standing, superseded, cancelled or counted."""

    STANDING = "standing"
    SUPERSEDED = "superseded"
    CANCELLED = "cancelled"
    COUNTED = "counted"
    CANCELLATION = "cancellation"
    LATE = "late"
    REFUSED = "refused"


class Flaw(StrEnum):
    """Why an hour of a bid cannot take part, on receipt or at clearing."""

    NO_AGREEMENT = "no_agreement"
    DELINQUENT = "delinquent"
    NO_FLOOR = "no_floor"
    BELOW_FLOOR = "below_floor"
    UNDER_MINIMUM = "under_minimum"
    OVER_MBA = "over_mba"


class BidHour(NamedTuple):
    hour: int
    php_per_kwh: Decimal
    kw: Decimal


@dataclass(frozen=True)
class Entitlement:
    """What a bidder may bid for one delivery date. An MBA of None could not be worked out."""

    has_agreement: bool
    mba_kw: Decimal | None
    is_delinquent: bool
    floors: Mapping[int, Decimal]


def cut_off_at(delivery_date: date, channel: str = Channel.ONLINE) -> datetime:
    """Return the last instant that is on time: 10:00 the day before (IRR 5e), by fax 14:00 the day before that (5j)."""
    return at(delivery_date - 2 * DAY, 14) if channel == Channel.FAX else at(delivery_date - DAY, 10)


def first_open_date(now: datetime) -> date:
    """Return the first delivery date whose cut-off has not passed. Bids from that date on are sealed (IRR 6a)."""
    tomorrow = local_date(now) + DAY
    return tomorrow if now <= cut_off_at(tomorrow) else tomorrow + DAY


def open_dates(now: datetime) -> list[date]:
    """Return the delivery dates for which a bid sent now is neither late nor too far ahead (IRR 5b, 5e)."""
    return [day for day in offered_dates(local_date(now)) if day >= first_open_date(now)]


def most_cost(hours: Iterable[BidHour]) -> Decimal:
    """Return the highest contract cost a bid can bring: no winner pays more than its own price (IRR 8)."""
    return round_money(sum((each.php_per_kwh * each.kw for each in hours), ZERO))


def bidder_flaws(entitlement: Entitlement) -> list[Flaw]:
    checks = {Flaw.NO_AGREEMENT: not entitlement.has_agreement, Flaw.DELINQUENT: entitlement.is_delinquent}
    return [flaw for flaw, applies in checks.items() if applies]


def hour_flaws(bid: BidHour, entitlement: Entitlement) -> list[Flaw]:
    """Check an hour against the floor (IRR 4a), the 1,000 kW minimum and the Maximum Bid Allowed (5c)."""
    flaws = []
    floor = entitlement.floors.get(bid.hour)
    if floor is None:
        flaws.append(Flaw.NO_FLOOR)
    elif bid.php_per_kwh < floor:
        flaws.append(Flaw.BELOW_FLOOR)
    if bid.kw < MINIMUM_KW:
        flaws.append(Flaw.UNDER_MINIMUM)
    if entitlement.has_agreement and (entitlement.mba_kw is None or bid.kw > entitlement.mba_kw):
        flaws.append(Flaw.OVER_MBA)
    return flaws


def explain(flaw: Flaw, entitlement: Entitlement, hour: int | None = None) -> str:
    """Say what is wrong, for a receipt or beside a form's field."""
    match flaw:
        case Flaw.NO_AGREEMENT:
            return "No Memorandum of Agreement is in force on the delivery date (IRR 2)."
        case Flaw.DELINQUENT:
            return "The bidder is delinquent, and may bid again once it has paid and replenished its deposit (IRR 16)."
        case Flaw.NO_FLOOR:
            return "No floor price is published (IRR 4a)."
        case Flaw.BELOW_FLOOR:
            return f"The price is below the floor of ₱{entitlement.floors[hour or 0]:,.4f} (IRR 4a)."
        case Flaw.UNDER_MINIMUM:
            return f"The quantity is under the minimum of {MINIMUM_KW:,} kW (IRR 5c)."
    if entitlement.mba_kw is None:
        return "The Maximum Bid Allowed cannot be worked out, as no consumption history is on record (IRR 2c)."
    return f"The quantity is over the Maximum Bid Allowed of {format_quantity(entitlement.mba_kw)} kW (IRR 5c)."


def refusal_reasons(
    hours: Iterable[BidHour], entitlement: Entitlement, *, delivery_date: date, received_at: datetime
) -> list[str]:
    """Return every reason to refuse a bid that is on time. One is enough to refuse it whole."""
    reasons = [explain(flaw, entitlement) for flaw in bidder_flaws(entitlement)]
    if delivery_date > local_date(received_at) + OFFERED_DAYS * DAY:
        # The hours go unchecked: that date's floors are not on offer yet, and a reason would give them away.
        return [f"{format_day(delivery_date)} is more than {OFFERED_DAYS} days ahead (IRR 5b).", *reasons]
    flawed = defaultdict(list)
    for bid in hours:
        for flaw in hour_flaws(bid, entitlement):
            flawed[explain(flaw, entitlement, bid.hour)].append(bid.hour)
    return reasons + [f"{format_hours(numbers).capitalize()}: {reason}" for reason, numbers in flawed.items()]


def statuses(verdicts: Sequence[str], *, is_closed: bool) -> list[BidStatus]:
    """Return the status of each of one bidder's receipts for one date, given in the order received (IRR 5d, 5g-h)."""
    found: list[BidStatus] = []
    standing = None
    for position, verdict in enumerate(verdicts):
        if verdict in (Verdict.ACCEPTED, Verdict.CANCELLATION) and standing is not None:
            found[standing] = BidStatus.SUPERSEDED if verdict == Verdict.ACCEPTED else BidStatus.CANCELLED
            standing = None
        if verdict == Verdict.ACCEPTED:
            standing = position
            found.append(BidStatus.COUNTED if is_closed else BidStatus.STANDING)
        else:
            found.append(BidStatus(verdict))
    return found

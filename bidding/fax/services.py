"""Declaring an outage, keying in its faxes, and checking the fax machine's clock."""

from collections.abc import Sequence
from datetime import date, datetime, time

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse

from accounts.attachments import attach
from accounts.models import Attachment, Participant, User
from accounts.notices import notify
from bidding.fax.models import ClockCheck, Outage
from bidding.fax.selectors import bidders, outages_since
from bidding.models import Bid
from bidding.rules.bids import BidHour, Channel, Verdict, cut_off_at
from bidding.services.bids import submit_bid
from core import workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import format_day, format_moment
from core.locks import lock
from core.money import format_quantity
from core.workflow import Move, Workflow, officer

State = Outage.State
OUTAGE = Workflow(
    end=Move([State.ONGOING], State.ENDED, officer(Area.AUCTION), "Ended"),
    close=Move([State.ENDED], State.CLOSED, officer(Area.AUCTION), "Closed, with every fax keyed in"),
)
VERDICTS = {
    Verdict.ACCEPTED: "Your bid was accepted. Of your bids for this date, the last received on time counts.",
    Verdict.CANCELLATION: "Your cancellation was recorded. It cancels any bid for this date received before it.",
    Verdict.LATE: "It was late and takes no part. Any earlier bid of yours stands.",
    Verdict.REFUSED: "Your bid was refused. Any earlier bid of yours stands.",
}


@transaction.atomic
def declare_outage(
    *, started_at: datetime, cause: str, fax_number: str, by: User, now: datetime, ended_at: datetime | None = None
) -> Outage:
    """Record an outage and tell the bidders. One that took Tuos itself down is declared afterwards, with its end."""
    require_area(by, Area.AUCTION)
    _check_times(started_at, ended_at, now=now)
    lock("outages")
    if other := outages_since(started_at).filter(started_at__lte=ended_at or now).first():
        raise RefusedError(f"This overlaps the outage declared from {format_moment(other.started_at)}.")
    outage = Outage.objects.create(
        started_at=started_at,
        ended_at=ended_at,
        state=State.ENDED if ended_at else State.ONGOING,
        cause=cause,
        fax_number=fax_number,
    )
    workflow.record(outage, "Declared after it ended" if ended_at else "Declared", by=by, now=now)
    _tell_bidders(outage, now)
    return outage


@transaction.atomic
def end_outage(outage: Outage, *, ended_at: datetime, by: User, now: datetime) -> None:
    """A fax already keyed in stays, whatever its time: to refuse an end because of one would tell of it."""
    OUTAGE.move(outage, "end", by=by, now=now)
    _check_times(outage.started_at, ended_at, now=now)
    outage.ended_at = ended_at
    outage.save(update_fields=["ended_at"])
    _tell_bidders(outage, now)


@transaction.atomic
def close_outage(outage: Outage, *, by: User, now: datetime) -> None:
    OUTAGE.move(outage, "close", by=by, now=now)


def check_time(received_at: datetime, *, now: datetime) -> None:
    """Refuse a fax that did not arrive during a declared outage (IRR 5j)."""
    if received_at > now:
        raise RefusedError(f"{format_moment(received_at)} is still in the future.")
    if not outages_since(received_at).filter(started_at__lte=received_at).exists():
        raise RefusedError(
            f"No outage is declared for {format_moment(received_at)}, and a bid may be faxed only during one (IRR 5j). "
            "Correct the time, or declare the outage first."
        )


@transaction.atomic
def key_in(
    *,
    bidder: Participant,
    delivery_date: date,
    hours: Sequence[BidHour],
    received_at: datetime,
    by: User,
    now: datetime,
    scan: UploadedFile | None = None,
) -> None:
    """Receive a faxed bid, or with no hours a cancellation, and send the bidder its receipt (IRR 5f).

    It returns nothing and is never refused for what the bid says, so the officer cannot learn its fate (ruling E4).
    The same fax keyed twice running gets one receipt. Keyed again with other figures, the later keying counts.
    """
    require_area(by, Area.AUCTION)
    check_time(received_at, now=now)
    bid = submit_bid(
        bidder=bidder,
        delivery_date=delivery_date,
        hours=hours,
        channel=Channel.FAX,
        received_at=received_at,
        by=by,
        now=now,
        form_key=f"fax:{received_at.timestamp()}",
    )
    sealed_until = cut_off_at(delivery_date)
    if scan and not _has_scan(bid):
        attach(bid, scan, title="Scan of the fax", readers=[bidder], by=by, now=now, sealed_until=sealed_until)
    notify(
        bidder,
        kind="fax_receipt",
        key=f"fax-receipt:{bid.receipt}",
        subject=f"Acknowledgement Receipt for your fax for {format_day(delivery_date)}",
        body=_receipt_text(bid),
        clause="E-ODPS IRR 5f and 5j",
        link=reverse("receipt", args=[bid.receipt]),
        sealed_until=sealed_until,
        now=now,
    )


def log_clock_check(*, fax_time: time, by: User, now: datetime) -> ClockCheck:
    """Record the fax machine's clock as it was found (IRR 5k). One that is out is set, and then logged again."""
    require_area(by, Area.AUCTION)
    return ClockCheck.objects.create(checked_at=now, fax_time=fax_time, checked_by=by)


def _check_times(started_at: datetime, ended_at: datetime | None, *, now: datetime) -> None:
    if ended_at and ended_at < started_at:
        raise RefusedError(f"The outage cannot end before it started, on {format_moment(started_at)}.")
    if (ended_at or started_at) > now:
        raise RefusedError(f"{format_moment(ended_at or started_at)} is still in the future.")


def _has_scan(bid: Bid) -> bool:
    return Attachment.objects.filter(subject=workflow.subject_key(bid)).exists()


def _receipt_text(bid: Bid) -> str:
    """The figures are in the text, since the portal may be down and only the bidder can check how they were keyed."""
    figures = "\n".join(f"Hour {hour}: {format_quantity(kw)} kW at ₱{price:,.4f}/kWh" for hour, price, kw in bid.hours)
    paragraphs = [
        f"We received your fax for {format_day(bid.delivery_date)} on {format_moment(bid.received_at)}.",
        "\n".join([VERDICTS[Verdict(bid.verdict)], *bid.reasons]),
        figures and f"As keyed in:\n{figures}",
        "If this differs from your fax, tell us at once.",
        f"Receipt {bid.receipt}\nDigest {bid.receipt_digest}",
    ]
    return "\n\n".join(filter(None, paragraphs))


def _tell_bidders(outage: Outage, now: datetime) -> None:
    if outage.ended_at:
        subject = "Online bidding is available again"
        body = (
            f"Online bidding was not available from {format_moment(outage.started_at)} to "
            f"{format_moment(outage.ended_at)}. {outage.cause}\n\n"
            "Bid online from now on. Each fax received in that time gets its Acknowledgement Receipt."
        )
    else:
        subject = "Online bidding is not available: bid by fax"
        body = (
            f"Online bidding has not been available since {format_moment(outage.started_at)}. {outage.cause}\n\n"
            f"Fax your bids and cancellations to {outage.fax_number}. A fax must arrive by 14:00 two days before "
            "delivery. Your Acknowledgement Receipt follows on the same day."
        )
    for bidder in bidders():
        notify(bidder, kind="outage", subject=subject, body=body, clause="E-ODPS IRR 5j", now=now)

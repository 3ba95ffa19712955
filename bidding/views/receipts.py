"""What a bidder has sent, and the Acknowledgement Receipt of each (IRR 5f)."""

import uuid
from datetime import datetime
from http import HTTPStatus
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse

from accounts.access import anyone_signed_in, is_bidder, portal_page
from accounts.attachments import attachments_of
from bidding.models import Bid
from bidding.rules.bids import BidStatus, Channel, cut_off_at, first_open_date, open_dates
from bidding.selectors.bids import (
    readable_receipt,
    readable_receipts,
    readable_standing,
    readable_standing_bid,
    standing_bid,
    with_status,
)
from bidding.selectors.chains import proof_of
from bidding.views.display import Shown, day_context, shown
from core import clock
from core.web import SignedInRequest, date_from, paginate


@portal_page(is_bidder)
def my_bids(request: SignedInRequest) -> HttpResponse:
    now = clock.now()
    bids = readable_receipts(request.user, now=now)
    day = date_from(request.GET["date"]) if request.GET.get("date") else None
    page = paginate(request, bids.filter(delivery_date=day) if day else bids)
    standing = readable_standing(request.user, since=first_open_date(now), now=now)
    context = {
        "open_days": [(each, cut_off_at(each), shown(standing.get(each))) for each in open_dates(now)],
        "cancel_key": uuid.uuid4(),
        "filtered_date": day,
        "page": page,
        "receipts": [Shown(bid) for bid in with_status(page, now=now)],
    }
    return render(request, "bidding/my_bids.html", context)


@portal_page(is_bidder)
def sent_together(request: SignedInRequest, form_key: uuid.UUID) -> HttpResponse:
    """The receipts of one form that was sent for several days."""
    now = clock.now()
    sent = readable_receipts(request.user, now=now).filter(form_key=str(form_key))
    bids = with_status(sent.order_by("delivery_date", "received_at"), now=now)
    if not bids:
        raise Http404("There are no such receipts.")
    context = {
        "receipts": [Shown(bid) for bid in bids],
        "failures": sum(bool(bid.reasons) for bid in bids),
        "form_key": form_key,
    }
    return render(request, "bidding/bids_sent.html", context)


@portal_page(anyone_signed_in)
def receipt(request: SignedInRequest, receipt: uuid.UUID) -> HttpResponse:
    now = clock.now()
    if not (bid := readable_receipt(request.user, receipt, now=now)):
        raise Http404("There is no such receipt.")
    return render(request, "bidding/receipt.html", _receipt_context(request, bid, now))


def to_receipt(request: SignedInRequest, bid: Bid) -> HttpResponse:
    """Answer the post of a bid. The form's script asks for the receipt at once, which halves the work of a rush."""
    address = reverse("receipt", kwargs={"receipt": bid.receipt})
    if request.headers.get("Prefer") != "return=representation":
        return redirect(address)
    now = clock.now()
    context = _receipt_context(request, with_status([bid], now=now)[0], now) | {"is_main_only": True}
    page = render_to_string("bidding/receipt.html", context, request)
    return HttpResponse(page, status=HTTPStatus.CREATED, headers={"Location": address})


def _receipt_context(request: SignedInRequest, bid: Bid, now: datetime) -> dict[str, Any]:
    day, is_own = bid.delivery_date, request.user.participant_id == bid.participant_id
    if bid.status in (BidStatus.STANDING, BidStatus.COUNTED):
        stands: Bid | None = bid
    else:
        stands = readable_standing_bid(request.user, day, now=now) if is_own else standing_bid(bid.participant, day)
    return {
        **day_context(day, now=now),
        "bid": bid,
        "shown": Shown(bid),
        "proof": proof_of(bid, now=now),
        "stands": shown(stands),
        "is_own": is_own,
        "reopen_date": day if day in open_dates(now) else first_open_date(now),
        "cancel_key": uuid.uuid4(),
        "attachments": attachments_of(bid, request.user, now=now) if bid.channel == Channel.FAX else (),
    }

"""What a bidder has sent, and the Acknowledgement Receipt of each (IRR 5f)."""

import uuid

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.access import anyone_signed_in, company_of, is_bidder, portal_page
from accounts.attachments import attachments_of
from bidding.rules.bids import cut_off_at, first_open_date, most_cost, open_dates
from bidding.selectors.bids import own_bids, readable_receipts, standing_bid, standing_by_date, with_status
from bidding.selectors.chains import proof_of
from bidding.views.display import Shown, day_context, shown
from core import clock
from core.web import SignedInRequest, date_from, paginate


@portal_page(is_bidder)
def my_bids(request: SignedInRequest) -> HttpResponse:
    bidder, now = company_of(request), clock.now()
    day = date_from(request.GET["date"]) if request.GET.get("date") else None
    page = paginate(request, own_bids(bidder).filter(delivery_date=day) if day else own_bids(bidder))
    standing = standing_by_date(bidder, since=first_open_date(now))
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
    sent = own_bids(company_of(request)).filter(form_key=str(form_key)).order_by("delivery_date", "received_at")
    bids = with_status(sent, now=clock.now())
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
    readable = readable_receipts(request.user, now=now).select_related("participant", "grid", "recorded_by")
    (bid,) = with_status([get_object_or_404(readable, receipt=receipt)], now=now)
    day = bid.delivery_date
    context = {
        **day_context(day, now=now),
        "bid": bid,
        "shown": Shown(bid),
        "proof": proof_of(bid, now=now),
        "lines": [(each, most_cost([each])) for each in bid.hours],
        "stands": shown(standing_bid(bid.participant, day)),
        "is_own": request.user.participant_id == bid.participant_id,
        "reopen_date": day if day in open_dates(now) else first_open_date(now),
        "cancel_key": uuid.uuid4(),
        "attachments": attachments_of(bid, request.user, now=now),
    }
    return render(request, "bidding/receipt.html", context)

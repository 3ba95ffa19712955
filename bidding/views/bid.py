"""Typing, checking, sending and cancelling a bid (IRR 5)."""

import json
import uuid
from datetime import date, datetime

from django.contrib import messages
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from accounts.access import company_of, is_bidder, portal_page
from accounts.models import Participant, User
from bidding.models import Bid
from bidding.rules.bids import first_open_date
from bidding.rules.bulletins import offered_dates
from bidding.selectors.bids import readable_receipts, readable_standing, readable_standing_bid
from bidding.services.bids import receive_bid
from bidding.views.access import may_bid
from bidding.views.bid_form import BidForm, KeyedForm, as_typed
from bidding.views.bid_review import review
from bidding.views.display import Shown, shown
from bidding.views.receipts import to_receipt
from bidding.views.unsent import kept_through_sign_in, take_unsent
from core import clock
from core.hours import DAY, format_day, local_date
from core.web import SignedInRequest, date_from

COPIED_DAYS = 14


@kept_through_sign_in
@portal_page(may_bid)
def bid(request: SignedInRequest) -> HttpResponse:
    bidder, now = company_of(request), clock.now()
    if request.method == "POST":
        return _posted(request, bidder, now)
    day = date_from(request.GET.get("date"), default=first_open_date(now))
    if day not in offered_dates(local_date(now)):
        messages.info(request, f"{format_day(day)} is not among the seven days on offer. This is the first open date.")
        return redirect("bid")
    if unsent := take_unsent(request, day):
        messages.warning(request, "You had been signed out, so this bid was not sent. Check it, and send it again.")
        return _page(request, BidForm(unsent, delivery_date=day), now, is_typed=True)
    source = _own_bid(request.user, request.GET["from"], now) if "from" in request.GET else None
    start = source or readable_standing_bid(request.user, day, now=now)
    form = BidForm({"form_key": uuid.uuid4(), **as_typed(start.hours if start else ())}, delivery_date=day)
    return _page(request, form, now, source=source)


def _posted(request: SignedInRequest, bidder: Participant, now: datetime) -> HttpResponse:
    """Only the Send button sends. Without JavaScript, Check and Copy come here too."""
    typed: QueryDict = request.POST
    if "copy" in typed and typed.get("copy_from"):
        typed = typed.copy()
        for name, text in as_typed(_own_bid(request.user, typed["copy_from"], now).hours).items():
            typed[name] = text
    form = BidForm(typed, delivery_date=date_from(request.GET.get("date")))
    if "check" in typed or "copy" in typed:
        return _page(request, form, now)
    if form.is_valid() and not form.hours:
        form.add_error(None, "Give a price and kW for at least one hour. To withdraw a bid, use Cancel bid.")
    if not form.is_valid():
        return _page(request, form, now, is_unsent=True)
    key = form.cleaned_data["form_key"]
    # Each date commits alone and reads the clock for itself, so a later one never holds up the nearest.
    bids = [
        receive_bid(bidder=bidder, delivery_date=day, hours=form.hours, by=request.user, form_key=str(key))
        for day in form.delivery_dates
    ]
    return to_receipt(request, bids[0]) if len(bids) == 1 else redirect("bids_sent", form_key=key)


@portal_page(is_bidder)
@require_POST
def check_bid(request: SignedInRequest) -> HttpResponse:
    """Answer with the notes and the summary alone, so that no input is ever replaced."""
    form = BidForm(request.POST, delivery_date=date_from(request.GET.get("date")))
    return render(
        request, "bidding/bid_checked.html", review(form, company_of(request), reader=request.user, now=clock.now())
    )


@portal_page(is_bidder)
@require_POST
def cancel_bid(request: SignedInRequest) -> HttpResponse:
    day, form = date_from(request.GET.get("date")), KeyedForm(request.POST)
    if not form.is_valid():
        messages.error(request, "Nothing was cancelled, as the form arrived incomplete. Try again.")
        return redirect("my_bids")
    key = str(form.cleaned_data["form_key"])
    cancellation = receive_bid(bidder=company_of(request), delivery_date=day, hours=(), by=request.user, form_key=key)
    return redirect("receipt", receipt=cancellation.receipt)


def _page(
    request: SignedInRequest,
    form: BidForm,
    now: datetime,
    *,
    source: Bid | None = None,
    is_unsent: bool = False,
    is_typed: bool = False,
) -> HttpResponse:
    bidder, day = company_of(request), form.delivery_date
    context = review(form, bidder, reader=request.user, now=now)
    week, standing = context["week"], context["standing"]
    context |= {
        "form": form,
        "source": source,
        "is_unsent": is_unsent,
        "is_typed": is_typed or request.method == "POST",
        "form_errors": [*form.non_field_errors(), *form["form_key"].errors, *form["also"].errors],
        "offered_day": week.get(day),
        "days": [(each, each.delivery_date in standing) for each in week.values()],
        "stands": shown(standing.get(day)),
        "cancel_key": uuid.uuid4(),
        "copies": _copies(request.user, day, now),
    }
    return render(request, "bidding/bid.html", context, status=422 if is_unsent else 200)


def _copies(user: User, day: date, now: datetime) -> list[tuple[Shown, str]]:
    """Return the bids of other days, the latest earlier one first, each with its fields as JSON."""
    others = readable_standing(user, since=local_date(now) - COPIED_DAYS * DAY, now=now)
    dates = sorted(others.keys() - {day}, key=lambda each: (each > day, abs(each - day)))
    return [(Shown(others[each]), json.dumps(as_typed(others[each].hours))) for each in dates]


def _own_bid(user: User, receipt: object, now: datetime) -> Bid:
    try:
        return get_object_or_404(readable_receipts(user, now=now), receipt=uuid.UUID(str(receipt)))
    except ValueError:
        raise Http404("There is no such receipt.") from None

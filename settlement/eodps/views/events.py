"""A customer's events, and the notice that it gives of one."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.access import company_of, is_bidder, portal_page
from core import clock
from core.actions import attempt
from core.web import SignedInRequest, paginate
from settlement.eodps.forms import NoticeForm
from settlement.eodps.pages.events import event_page
from settlement.eodps.selectors.events import readable_events
from settlement.eodps.services import events as services


@portal_page(is_bidder)
def events(request: SignedInRequest) -> HttpResponse:
    return render(request, "events/list.html", {"page": paginate(request, readable_events(request.user))})


@portal_page(is_bidder)
def give_notice(request: SignedInRequest) -> HttpResponse:
    form = NoticeForm(request.POST, request.FILES) if request.method == "POST" else NoticeForm()
    if given := attempt(form, services.give_notice, company_of(request), by=request.user, now=clock.now()):
        messages.success(request, "Your notice is on record. We will tell you when it is decided.")
        return redirect(given)
    return render(request, "events/notice.html", {"form": form})


@portal_page(is_bidder)
def event(request: SignedInRequest, token: UUID) -> HttpResponse:
    shown = event_page(request, get_object_or_404(readable_events(request.user), token=token))
    return shown if isinstance(shown, HttpResponse) else render(request, "events/event.html", shown)

"""The calendar feed, and the page that offers it."""

from typing import cast

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from accounts.access import company_of
from api.deadlines import deadlines_of
from api.models import Feed
from api.selectors import feed_with
from api.services.feeds import end_feed, renew_feed
from core import clock
from core.web import SignedInRequest


@never_cache
@login_required
def calendar(request: HttpRequest) -> HttpResponse:
    """Not a `portal_page`, which would turn a viewer's post away: a calendar commits the company to nothing."""
    signed_in = cast(SignedInRequest, request)
    company, user, now = company_of(signed_in), signed_in.user, clock.now()
    if "end" in request.POST:
        end_feed(user)
        messages.success(request, "Your calendar address no longer works.")
        return redirect("calendar")
    context = {
        "address": renew_feed(user, now=now) if "renew" in request.POST else None,
        "feed": Feed.objects.filter(user=user).first(),
        "deadlines": deadlines_of(company, now=now),
    }
    return render(request, "api/calendar.html", context)


@never_cache
@require_safe
def calendar_feed(request: HttpRequest, secret: str) -> HttpResponse:
    from api.ical import write_calendar  # too slow to load in every process

    feed, now = feed_with(secret), clock.now()
    if feed is None or (company := feed.user.participant) is None:
        raise Http404("This calendar address is not in use. Get a new one on the Calendar page.")
    content = write_calendar(company, deadlines_of(company, now=now), now=now)
    return HttpResponse(content, content_type="text/calendar; charset=utf-8")

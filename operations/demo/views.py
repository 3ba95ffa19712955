"""The demo's tour and its bar's controls. Outside the demo these routes do not exist."""

from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django_htmx.http import HttpResponseClientRedirect

from accounts.models import User
from bidding.rules.bids import cut_off_at
from core import clock
from core.hours import DAY, format_moment
from operations.demo import cast, stops
from operations.demo.time_travel import fell_due, move_on, next_duty

MOST_TITLES = 6
TRIP = "demo_trip"


class Trip(NamedTuple):
    """A move of the clock, and the page and user that it ends with."""

    since: datetime
    until: datetime
    page: str
    username: str


def _only_in_the_demo(request: HttpRequest, method: str = "POST") -> None:
    if not settings.DEMO or request.method != method:
        raise Http404


@never_cache
def tour(request: HttpRequest) -> HttpResponse:
    _only_in_the_demo(request, "GET")
    now = clock.now()
    return render(request, "operations/tour.html", {"steps": stops.steps(now), "stories": stops.stories()})


def advance(request: HttpRequest) -> HttpResponse:
    """With htmx the clock moves a day for each request, which shows how far it has come. Without, it moves in one."""
    _only_in_the_demo(request)
    is_htmx = "HX-Request" in request.headers
    if "onward" not in request.POST:
        trip = _plan(request, clock.now())
        if is_htmx:
            request.session[TRIP] = [trip.since.isoformat(), trip.until.isoformat(), trip.page, trip.username]
            return _progress(request, trip)
        move_on(until=trip.until)
        return redirect(_arrive(request, trip))
    if TRIP not in request.session:  # the visitor has switched user in another tab
        return HttpResponseClientRedirect("/")
    since, until, page, username = request.session[TRIP]
    trip = Trip(datetime.fromisoformat(since), datetime.fromisoformat(until), page, username)
    move_on(until=min(trip.until, clock.now() + DAY))
    if clock.now() < trip.until:
        return _progress(request, trip)
    return HttpResponseClientRedirect(_arrive(request, trip))


def switch(request: HttpRequest) -> HttpResponse:
    _only_in_the_demo(request)
    _sign_in(request, request.POST.get("username", ""))
    return redirect(_next_page(request))


def _plan(request: HttpRequest, now: datetime) -> Trip:
    span = request.POST.get("span", "")
    if span == "auction":
        day = stops.next_auction_date(now)
        results = stops.results_of(day)
        return Trip(now, cut_off_at(day), results.url, results.username)
    if days := {"day": 1, "week": 7}.get(span):
        until = now + days * DAY
    else:
        until = item.task.due_at if (item := next_duty(now)) else now
    return Trip(now, until, _next_page(request), "")


def _progress(request: HttpRequest, trip: Trip) -> HttpResponse:
    passed, whole = ((moment - trip.since).total_seconds() for moment in (clock.now(), trip.until))
    context = {"until": trip.until, "per_cent": int(100 * passed / max(whole, 1))}
    return render(request, "operations/demo_progress.html", context)


def _arrive(request: HttpRequest, trip: Trip) -> str:
    if trip.username:
        _sign_in(request, trip.username)
    titles = fell_due(trip.since, trip.until)
    told = "; ".join(titles) if len(titles) <= MOST_TITLES else f"{len(titles)} duties"
    messages.info(request, f"It is now {format_moment(clock.now())}. Fell due: {told or 'nothing'}.")
    return trip.page


def _sign_in(request: HttpRequest, username: str) -> None:
    if username not in {each.username for each in cast.SIGN_INS}:
        raise Http404
    login(request, get_object_or_404(User, username=username, is_active=True))


def _next_page(request: HttpRequest) -> str:
    page = request.POST.get("next", "")
    return page if url_has_allowed_host_and_scheme(page, allowed_hosts=None) and page.startswith("/") else "/"

"""The demo bar's controls. Outside the demo these routes do not exist."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import url_has_allowed_host_and_scheme

from accounts.models import User
from core import clock
from core.hours import DAY, format_moment
from operations.demo import cast
from operations.demo.time_travel import move_on

MOST_TITLES = 6


def _only_in_the_demo(request: HttpRequest) -> None:
    if not settings.DEMO or request.method != "POST":
        raise Http404


def advance(request: HttpRequest) -> HttpResponse:
    _only_in_the_demo(request)
    days = {"day": 1, "week": 7}.get(request.POST.get("span", ""))
    titles = move_on(until=clock.now() + days * DAY if days else None)
    told = "; ".join(titles) if len(titles) <= MOST_TITLES else f"{len(titles)} duties"
    messages.info(request, f"It is now {format_moment(clock.now())}. Fell due: {told or 'nothing'}.")
    back = request.POST.get("next", "")
    return redirect(back if url_has_allowed_host_and_scheme(back, allowed_hosts=None) and back.startswith("/") else "/")


def switch(request: HttpRequest) -> HttpResponse:
    _only_in_the_demo(request)
    demo_users = User.objects.filter(username__in=[each.username for each in cast.SIGN_INS], is_active=True)
    login(request, get_object_or_404(demo_users, username=request.POST.get("username")))
    return redirect("home")

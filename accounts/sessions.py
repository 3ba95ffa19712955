"""How long a session lasts: until it has been idle for a while, and never beyond a fixed life.

Both go by the real clock, so moving the demo's signs nobody out. Django ends the session at the expiry set here.
"""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth import logout
from django.contrib.auth.signals import user_logged_in
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django_htmx.http import HttpResponseClientRedirect

View = Callable[[HttpRequest], HttpResponseBase]

RENEWAL_STEP = timedelta(minutes=1)  # a session's row is written at most this often


@receiver(user_logged_in)
def begin(request: HttpRequest, **signal: Any) -> None:
    request.session["ends_at"] = (timezone.now() + settings.SESSION_LIFE).isoformat()
    request.session.set_expiry(_expiry(request))


def _expiry(request: HttpRequest) -> datetime:
    idle: timedelta = settings.SESSION_IDLE
    return min(timezone.now() + idle, datetime.fromisoformat(request.session["ends_at"]))


def expiry(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        is_htmx = request.headers.get("HX-Request") == "true"
        if settings.SESSION_COOKIE_NAME in request.COOKIES and not request.path.startswith("/health/"):
            # What htmx fetches, it fetches by itself. What it posts, somebody has typed.
            _tend(request, is_activity=not (is_htmx and request.method == "GET"))
        response = get_response(request)
        if is_htmx and urlsplit(response.get("Location", "")).path in (reverse("login"), reverse("admin:login")):
            page = urlsplit(request.headers.get("HX-Current-URL", "/"))._replace(scheme="", netloc="").geturl()
            return HttpResponseClientRedirect(redirect_to_login(page).url)
        return response

    return middleware


def _tend(request: HttpRequest, *, is_activity: bool) -> None:
    if not request.user.is_authenticated:
        return
    if "ends_at" not in request.session:
        # Begun under a release that set no limits and asked staff for no second factor.
        (logout if request.user.is_staff else begin)(request)
    elif is_activity and _expiry(request) - request.session.get_expiry_date() >= RENEWAL_STEP:
        request.session.set_expiry(_expiry(request))

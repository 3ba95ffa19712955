"""Knowing a browser in which a user has signed in before, so that its wrong guesses are counted apart.

The cookie lets nobody in. It is signed with the user's password, so changing that forgets every other browser.
"""

import secrets
from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from accounts.models import User
from accounts.services.lockout import name_key

LIFE = timedelta(days=365)


def _cookie_name(username: str) -> str:
    return f"tuos_browser_{name_key(username)[:16]}"


def remember(response: HttpResponse, user: User) -> HttpResponse:
    response.set_signed_cookie(
        _cookie_name(user.username),
        secrets.token_hex(16),
        salt=user.password,
        max_age=LIFE,
        path=reverse("login"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def known_as(request: HttpRequest, username: str) -> str:
    """Return this browser's identifier for a user, or "" if it has none."""
    user = User.objects.filter(username__iexact=username).first()
    if user is None:
        return ""
    return request.get_signed_cookie(_cookie_name(username), default="", salt=user.password, max_age=LIFE) or ""

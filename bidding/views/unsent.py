"""A bid sent after its session lapsed waits through the sign-in and is shown again, with or without JavaScript."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django.http import HttpRequest, QueryDict

from core.hours import HOURS
from core.web import SignedInRequest

UNSENT = "unsent_bid"
FIELDS = ("form_key", "also", *(f"{name}_{hour}" for hour in HOURS for name in ("price", "kw")))
MOST_VALUES, MOST_CHARACTERS = 15, 150


def kept_through_sign_in(view: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(view)
    def keeping(request: HttpRequest) -> Any:
        if request.method == "POST" and not request.user.is_authenticated and "typed_by" in request.POST:
            typed = {name: request.POST.getlist(name)[:MOST_VALUES] for name in FIELDS}
            request.session[UNSENT] = {
                "for": [text[:MOST_CHARACTERS] for text in (request.POST["typed_by"], request.GET.get("date", ""))],
                "typed": {name: [text[:MOST_CHARACTERS] for text in texts] for name, texts in typed.items()},
            }
            request.session.set_expiry(3600)
        return view(request)

    return keeping


def take_unsent(request: SignedInRequest, day: date) -> QueryDict | None:
    """Return it once, and only to the user who typed it."""
    if request.session.get(UNSENT, {}).get("for") != [request.user.username, day.isoformat()]:
        return None
    typed = QueryDict(mutable=True)
    for name, texts in request.session.pop(UNSENT)["typed"].items():
        if texts:
            typed.setlist(name, texts)
    return typed

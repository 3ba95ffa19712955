"""What the page shells need on every request."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from core import clock
from core.menu import portal_menu
from core.models import Operator
from operations.demo.cast import SIGN_INS


def shell(request: HttpRequest) -> dict[str, Any]:
    """Worked out once, though each card that fills a slot is rendered apart."""
    if "_shell" not in vars(request):
        vars(request)["_shell"] = _shell(request)
    return dict(vars(request)["_shell"])


def _shell(request: HttpRequest) -> dict[str, Any]:
    return {
        "operator": SimpleLazyObject(Operator.current),
        "server_now": clock.now(),
        "portal_menu": SimpleLazyObject(lambda: portal_menu(request)),
        "demo": SIGN_INS if settings.DEMO else (),
    }

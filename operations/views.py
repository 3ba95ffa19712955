"""The portal's home."""

from typing import cast

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from core import clock
from core.deadlines import participant_to_dos
from core.web import SignedInRequest


@never_cache
def home(request: HttpRequest) -> HttpResponse:
    """Send everybody to where their work starts."""
    if not request.user.is_authenticated:
        return redirect("login")
    user = cast(SignedInRequest, request).user
    if user.is_staff:
        return redirect("admin:index")
    if user.participant is None:
        return redirect("awards")
    now = clock.now()
    bars = user.participant.bars.filter(from_at__lte=now).exclude(lifted_at__lte=now).order_by("from_at")
    context = {"participant": user.participant, "bars": bars, "to_dos": participant_to_dos(user, now)}
    return render(request, "operations/home.html", context)

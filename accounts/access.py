"""Who may open a portal page."""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpResponseBase
from django.views.decorators.cache import never_cache

from accounts.models import Participant, User
from core.web import SignedInRequest

View = Callable[..., Any]


def anyone_signed_in(user: User) -> bool:
    return True


def is_participant(user: User) -> bool:
    return user.participant_id is not None


def is_bidder(user: User) -> bool:
    return user.participant is not None and user.participant.is_bidder


def is_utility(user: User) -> bool:
    return user.participant is not None and user.participant.is_utility


def portal_page(shown_to: Callable[[User], bool]) -> Callable[[View], View]:
    """Let in the signed-in users whom the page is for. Only those who may act for their company may post to it.

    The view must still fetch its rows through a selector that is scoped to the user.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: SignedInRequest, **kwargs: Any) -> HttpResponseBase:
            if not shown_to(request.user):
                raise PermissionDenied("This page is not for your role.")
            if request.method == "POST" and not request.user.may_act:
                raise PermissionDenied("Your role can look, but not act for your company.")
            return cast(HttpResponseBase, view(request, **kwargs))

        return never_cache(login_required(cast(View, guarded)))

    return decorate


def company_of(request: SignedInRequest) -> Participant:
    """Return the company of a user whom `portal_page` has let in as a participant's."""
    if request.user.participant is None:
        raise PermissionDenied("This page is for a participant's users.")
    return request.user.participant

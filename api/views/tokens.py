"""The page on which a company administrator makes and revokes tokens."""

from datetime import datetime
from typing import Any

from django import forms
from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from accounts.access import company_of, is_participant, portal_page
from accounts.models import Participant
from api.models import Token
from api.selectors import keeps_tokens, live_tokens, tokens_of, with_last_use
from api.services.tokens import make_token, revoke_token
from api.services.usage import MOST_REQUESTS
from core import clock
from core.actions import Action, attempt, offer
from core.web import DayField, SignedInRequest, paginate


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="The system that will use it.")
    scope = forms.ChoiceField(label="It may", choices=Token.Scope.choices)
    last_date = DayField(label="Last day", required=False, help_text="Leave it blank for a token that does not expire.")


class RevokeForm(forms.Form):
    def __init__(self, *, tokens: QuerySet[Token], **options: Any) -> None:
        super().__init__(**options)
        self.fields["token"] = forms.ModelChoiceField(tokens, to_field_name="reference", empty_label="Choose")


def revoking(participant: Participant, *, now: datetime) -> list[Action]:
    tokens = live_tokens(participant, now=now)
    done, effect = "The token is revoked.", "It stops working at once, and for good. Bids that it sent still stand."
    action = Action("revoke", "Revoke a token", revoke_token, done, RevokeForm, effect, "danger", {"tokens": tokens})
    return [action] if tokens.exists() else []


@portal_page(is_participant)
def tokens(request: SignedInRequest) -> HttpResponse:
    """A new token is shown in the answer to the post itself, so that no session or cookie ever holds it."""
    company, user, now = company_of(request), request.user, clock.now()
    form = TokenForm(request.POST if "make" in request.POST else None)
    secret = attempt(form, make_token, company, by=user, now=now)
    panels = offer(request, company, revoking(company, now=now) if keeps_tokens(user) else [])
    if isinstance(panels, HttpResponse):
        return panels
    context = {
        "secret": secret,
        "form": (TokenForm() if secret else form) if keeps_tokens(user) else None,
        "panels": panels,
        "page": paginate(request, with_last_use(tokens_of(company), user)),
        "base_url": settings.BASE_URL,
        "most_requests": {scope.value: most for scope, most in MOST_REQUESTS.items()},
    }
    return render(request, "api/tokens.html", context)

"""A participant's own details, agreements and users."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.access import company_of, is_participant, portal_page
from accounts.panels import company_context, invitation_actions, user_actions, user_context
from core import clock
from core.actions import offer
from core.web import SignedInRequest


@portal_page(is_participant)
def company(request: SignedInRequest) -> HttpResponse:
    participant = company_of(request)
    panels = offer(request, participant, invitation_actions(request, participant))
    if isinstance(panels, HttpResponse):
        return panels
    context = company_context(participant, request.user, now=clock.now())
    return render(request, "accounts/company.html", {**context, "panels": panels})


@portal_page(is_participant)
def company_user(request: SignedInRequest, username: str) -> HttpResponse:
    person = get_object_or_404(company_of(request).users, username=username)
    panels = offer(request, person, user_actions(request, person))
    if isinstance(panels, HttpResponse):
        return panels
    return render(request, "accounts/company_user.html", {**user_context(person), "panels": panels})

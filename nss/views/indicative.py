"""The indicative surplus, by which a buyer can test the official figure."""

from django.http import HttpResponseBase
from django.shortcuts import render

from accounts.access import portal_page
from accounts.models import Participant, User
from core.areas import Market
from core.web import SignedInRequest
from nss.indicative_page import page_context, requested_file

KINDS = (Participant.Kind.DISTRIBUTION_UTILITY, Participant.Kind.DEFAULT_SUPPLIER)


def supplies_from_wesm(user: User) -> bool:
    return user.participant is not None and user.participant.kind in KINDS and Market.WESM in user.participant.markets


@portal_page(supplies_from_wesm)
def indicative_surplus(request: SignedInRequest) -> HttpResponseBase:
    return requested_file(request) or render(request, "indicative/portal.html", page_context(request))

"""The customer's term contracts, and the offers in which it may enrol."""

from decimal import Decimal
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.access import company_of, is_bidder, portal_page
from core import clock
from core.actions import attempt
from core.web import SignedInRequest
from settlement.eodps.models import TermOffer
from settlement.eodps.pages.terms import contract_page
from settlement.eodps.rules.terms import complete_by
from settlement.eodps.selectors.term_accounts import TermAccount
from settlement.eodps.selectors.terms import offers, open_offers, readable_contracts
from settlement.eodps.services.term_contracts import enrol


class EnrolForm(forms.Form):
    monthly_kwh = forms.DecimalField(
        label="Monthly energy, kWh",
        min_value=Decimal(1),
        max_digits=13,
        decimal_places=3,
        help_text="You pay for this much each month, whether you take it or not.",
    )


@portal_page(is_bidder)
def term_contracts(request: SignedInRequest) -> HttpResponse:
    customer, now = company_of(request), clock.now()
    context = {
        "offers": open_offers(customer, now=now),
        "contracts": readable_contracts(request.user),
        "position": TermAccount(customer).position(now),
    }
    return render(request, "terms/contracts.html", context)


@portal_page(is_bidder)
def term_enrol(request: SignedInRequest, token: UUID) -> HttpResponse:
    customer, now = company_of(request), clock.now()
    published = offers().filter(grid=customer.grid_id, state__in=[TermOffer.State.OPEN, TermOffer.State.CLOSED])
    offer = get_object_or_404(published, token=token)
    form = EnrolForm(request.POST if request.method == "POST" else None)
    if contract := attempt(form, enrol, customer, offer, by=request.user, now=now):
        messages.success(request, "You are enrolled. Next, sign the MOA.")
        return redirect(contract)
    context = {"offer": offer, "form": form, "complete_by": complete_by(offer.first_period)}
    return render(request, "terms/enrol.html", context | {"is_open": offer.is_open(now)})


@portal_page(is_bidder)
def term_contract(request: SignedInRequest, token: UUID) -> HttpResponse:
    page = contract_page(request, get_object_or_404(readable_contracts(request.user), token=token))
    return page if isinstance(page, HttpResponse) else render(request, "terms/contract.html", page)

"""A creditor's payouts."""

from uuid import UUID

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from accounts.access import anyone_signed_in, company_of, is_participant, portal_page
from core.models import Operator
from core.web import SignedInRequest, download, paginate
from prudential.selectors.payouts import bank_account_of, claims_of, readable_shares
from prudential.services.transfers import advice_file


@portal_page(is_participant)
def payouts(request: SignedInRequest) -> HttpResponse:
    company = company_of(request)
    claims = claims_of(company)
    context = {
        "claims": claims,
        "page": paginate(request, claims.shares),
        "account": bank_account_of(company),
        "operator_email": Operator.current().email,
    }
    return render(request, "payouts/payouts.html", context)


@portal_page(anyone_signed_in)
def remittance_advice(request: SignedInRequest, token: UUID) -> HttpResponseBase:
    file = advice_file(get_object_or_404(readable_shares(request.user), token=token))
    return download(file.name, file.content)

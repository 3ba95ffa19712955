"""What a participant owes in the monthly markets, and by when."""

from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.access import company_of, is_participant, portal_page
from core import clock
from core.web import SignedInRequest
from prudential.selectors.standing import MONTHLY_MARKETS, standing_of
from prudential.views.owed_pages import default_page, summary
from settlement.models import Document
from settlement.payments.selectors.matching import references_of
from settlement.payments.selectors.payments import markets_of


@portal_page(is_participant)
def amounts_owed(request: SignedInRequest) -> HttpResponse:
    """A participant that has left a market may still owe in it."""
    company, now = company_of(request), clock.now()
    markets = [market for market in markets_of(company) if market in MONTHLY_MARKETS]
    summaries = [summary(company, standing_of(company, market=market, at=now)) for market in markets]
    return render(request, "collection/owed.html", {"summaries": summaries, "references": references_of(company)})


@portal_page(is_participant)
def overdue_statement(request: SignedInRequest, token: UUID) -> HttpResponse:
    statements = Document.objects.filter(participant=company_of(request), kind=Document.Kind.FINAL, total__lt=0)
    statement = get_object_or_404(statements, token=token)
    return render(request, "collection/default.html", default_page(statement, now=clock.now()))

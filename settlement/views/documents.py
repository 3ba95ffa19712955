"""A participant's statements, bills and memos."""

from uuid import UUID

from django.db.models import Case, When
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from accounts.access import anyone_signed_in, company_of, is_participant, portal_page
from core import clock
from core.areas import Market
from core.hours import Period
from core.web import SignedInRequest, download, paginate, period_from
from settlement.debts.selectors import unpaid_of
from settlement.files import downloaded, file_of
from settlement.models import Document, DocumentFile
from settlement.models.documents import MONTHLY_KINDS
from settlement.selectors import markets_of, readable_documents
from settlement.views.explanation import carried_bill, explanation, opened_line

FINAL_FIRST = Case(When(kind=Document.Kind.FINAL, then=0), default=1)


@portal_page(is_participant)
def statements(request: SignedInRequest) -> HttpResponse:
    markets = markets_of(company_of(request))
    market = next((each for each in markets if each == request.GET.get("market")), None)
    shown = {market} if market else set(markets)
    documents = readable_documents(request.user).filter(market__in=shown).defer("hourly")
    bills = documents.exclude(kind__in=MONTHLY_KINDS)
    periods = {Period.parse(each) for each in bills.values_list("period", flat=True).distinct()}
    period = period_from(request.GET.get("period"), default=max(periods, default=Period.of(clock.today())))
    monthly = documents.filter(kind__in=MONTHLY_KINDS).order_by("-period", "market", FINAL_FIRST, "id")
    page = paginate(request, monthly)
    unpaid = unpaid_of([each for each in page if each.kind == Document.Kind.FINAL and each.total < 0])
    context = {
        "page": page,
        "paid": [document for document, amount in unpaid.items() if not amount],
        "markets": markets,
        "market": market,
        "in_eodps": Market.EODPS in shown,
        "in_monthly_markets": bool(shown - {Market.EODPS}),
        "has_bills": Market.EODPS in shown or bool(periods),
        "bills": bills.filter(period=str(period)).order_by("-first_date", "-id"),
        "period": period,
        "periods": sorted(periods | {period}, reverse=True),
    }
    return render(request, "settlement/statements.html", context)


@portal_page(anyone_signed_in)
def document(request: SignedInRequest, token: UUID) -> HttpResponse:
    found = get_object_or_404(readable_documents(request.user), token=token)
    if request.user.is_staff:
        return redirect("admin:document", pk=found.pk)
    if "bill" in request.GET:
        return carried_bill(request, found)
    if "line" in request.GET:
        return opened_line(request, found)
    return render(request, "settlement/document.html", explanation(request, found))


@portal_page(anyone_signed_in)
def document_file(request: SignedInRequest, token: UUID, file_format: str) -> HttpResponseBase:
    found = get_object_or_404(readable_documents(request.user), token=token)
    if file_format not in DocumentFile.Format.values:
        raise Http404("A document comes as PDF, CSV or XLSX.")
    file = file_of(found, file_format)
    downloaded.send(DocumentFile, document=found, name=file.name, by=request.user, now=clock.now())
    return download(file.name, file.content)

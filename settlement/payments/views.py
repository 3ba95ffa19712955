"""A participant's payments and receipts."""

from uuid import UUID

from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.access import anyone_signed_in, company_of, is_participant, portal_page
from core.web import SignedInRequest, download, paginate
from settlement.payments.models import ManualPayment
from settlement.payments.selectors.payments import cash_only_spell, readable_payments
from settlement.payments.services.payments import receipt_file


@portal_page(is_participant)
def payments(request: SignedInRequest) -> HttpResponse:
    company = company_of(request)
    context = {
        "page": paginate(request, readable_payments(request.user)),
        "in_clearing": company.manual_payments.filter(state=ManualPayment.State.CLEARING).order_by("received_at"),
        "spell": cash_only_spell(company),
    }
    return render(request, "payments/payments.html", context)


@portal_page(anyone_signed_in)
def payment_receipt(request: SignedInRequest, token: UUID) -> FileResponse:
    file = receipt_file(get_object_or_404(readable_payments(request.user), token=token))
    return download(file.name, file.content)

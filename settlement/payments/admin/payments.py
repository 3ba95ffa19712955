"""Every payment that was credited, whichever way it came."""

from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from settlement.payments.admin.common import MoneyList
from settlement.payments.models import Payment


@admin.register(Payment)
class PaymentList(MoneyList):
    menu = (10, "Payments")
    page = "payment_received"
    lead = "Every payment credited, whichever way it came, with its receipt."
    buttons = (
        ("Record a payment", "admin:record_payment"),
        ("Import a bank's file", "/admin/imports/new/?table=bank-credits"),
        ("Import payments", "/admin/imports/new/?table=payments"),
    )
    list_display = ("number", "participant", "purpose", "method", "reference", "received_at", "pesos", "standing")
    list_filter = ("market", "purpose", "method")
    list_select_related = ("participant", "bounce")
    search_fields = ("number", "reference", "participant__code", "participant__name")
    ordering = ("-received_at", "-id")

    @admin.display(description="State")
    def standing(self, payment: Payment) -> str:
        return "Bounced" if hasattr(payment, "bounce") else "Credited"


@staff_page("collections/payments/<int:pk>/", area=Area.COLLECTIONS)
def payment_received(request: SignedInRequest, pk: int) -> HttpResponse:
    payment = get_object_or_404(Payment, pk=pk)
    return render_staff(request, "payments/payment.html", title=str(payment), payment=payment)

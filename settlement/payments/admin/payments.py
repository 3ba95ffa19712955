"""Every payment that was credited, whichever way it came."""

from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from settlement.payments.admin.common import MoneyList, unbroken, with_note
from settlement.payments.models import Payment


@admin.register(Payment)
class PaymentList(MoneyList):
    menu = (10, "Payments")
    page = "payment_received"
    lead = "Every payment credited, whichever way it came, with its receipt."
    buttons = (
        ("Record a payment", "admin:record_payment"),
        ("Import payments", "/admin/imports/new/?table=payments"),
    )
    list_display = ("receipt", "whose", "way", "received_at", "pesos")
    list_filter = ("market", "purpose", "method")
    list_select_related = ("participant", "bounce")
    search_fields = ("number", "reference", "participant__code", "participant__name")
    ordering = ("-received_at", "-id")

    @admin.display(description="Receipt", ordering="number")
    def receipt(self, payment: Payment) -> str:
        return unbroken(payment.number)

    @admin.display(description="Method", ordering="method")
    def way(self, payment: Payment) -> str:
        return with_note(payment.get_method_display() + ", bounced" * hasattr(payment, "bounce"), payment.reference)


@staff_page("collections/payments/<int:pk>/", area=Area.COLLECTIONS)
def payment_received(request: SignedInRequest, pk: int) -> HttpResponse:
    payment = get_object_or_404(Payment, pk=pk)
    return render_staff(request, "payments/payment.html", title=str(payment), payment=payment)

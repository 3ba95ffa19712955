"""Portal routes."""

from django.urls import path

from settlement.payments import views

urlpatterns = [
    path("payments/", views.payments, name="payments"),
    path("payments/receipts/<uuid:token>/", views.payment_receipt, name="payment_receipt"),
]

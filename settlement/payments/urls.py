"""Portal routes, and the gateway's."""

from django.urls import path

from settlement.payments.views import gateway, portal

urlpatterns = [
    path("payments/", portal.payments, name="payments"),
    path("payments/receipts/<uuid:token>/", portal.payment_receipt, name="payment_receipt"),
    path("payments/refunds/<uuid:token>/", portal.refund, name="refund"),
    path("webhooks/payments/", gateway.gateway_webhook, name="gateway_webhook"),
]

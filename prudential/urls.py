"""Portal routes."""

from django.urls import path

from prudential.views import payouts

urlpatterns = [
    path("payouts/", payouts.payouts, name="payouts"),
    path("payouts/advices/<uuid:token>/", payouts.remittance_advice, name="remittance_advice"),
]

"""Portal routes."""

from django.urls import path

from prudential.views import assessments, owed, payouts, security

urlpatterns = [
    path("owed/", owed.amounts_owed, name="amounts_owed"),
    path("owed/<uuid:token>/", owed.overdue_statement, name="overdue_statement"),
    path("payouts/", payouts.payouts, name="payouts"),
    path("payouts/advices/<uuid:token>/", payouts.remittance_advice, name="remittance_advice"),
    path("prudential/", security.prudential, name="prudential"),
    path("prudential/assessments/<uuid:token>/", assessments.assessment, name="prudential_assessment"),
    path("prudential/hourly-load.csv", assessments.blank_load, name="prudential_blank_load"),
    path("prudential/contracted-quantities.csv", assessments.blank_contracts, name="prudential_blank_contracts"),
]

"""Portal routes."""

from django.urls import path

from metering.views import inspections

urlpatterns = [path("metering/inspections/<uuid:token>/", inspections.inspection, name="inspection")]

"""Portal routes."""

from django.urls import path

from settlement.eodps.views import events, metering

urlpatterns = [
    path("events/", events.events, name="events"),
    path("events/new/", events.give_notice, name="give_event_notice"),
    path("events/<uuid:token>/", events.event, name="event"),
    path("metering/", metering.metering, name="metering"),
    path("metering/csv/", metering.metering_csv, name="metering_csv"),
]

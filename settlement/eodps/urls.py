"""Portal routes."""

from django.urls import path

from settlement.eodps.views import events

urlpatterns = [
    path("events/", events.events, name="events"),
    path("events/new/", events.give_notice, name="give_event_notice"),
    path("events/<uuid:token>/", events.event, name="event"),
]

"""Portal routes."""

from django.urls import path

from settlement.eodps.views import events, metering, terms

urlpatterns = [
    path("events/", events.events, name="events"),
    path("events/new/", events.give_notice, name="give_event_notice"),
    path("events/<uuid:token>/", events.event, name="event"),
    path("metering/", metering.metering, name="metering"),
    path("metering/csv/", metering.metering_csv, name="metering_csv"),
    path("term-contracts/", terms.term_contracts, name="term_contracts"),
    path("term-contracts/offers/<uuid:token>/", terms.term_enrol, name="term_enrol"),
    path("term-contracts/<uuid:token>/", terms.term_contract, name="term_contract"),
]

"""Portal routes."""

from django.urls import path

from nss.views import indicative, surplus

urlpatterns = [
    path("indicative-surplus/", indicative.indicative_surplus, name="indicative_surplus"),
    path("surplus/", surplus.surplus, name="surplus"),
    path("surplus/<slug:period>/", surplus.surplus_period, name="surplus_period"),
    path("surplus/<slug:period>/schedule/", surplus.pass_on_schedule, name="pass_on_schedule"),
]

"""Portal routes."""

from django.urls import path

from nss.views import surplus

urlpatterns = [
    path("surplus/", surplus.surplus, name="surplus"),
    path("surplus/<slug:period>/", surplus.surplus_period, name="surplus_period"),
    path("surplus/<slug:period>/schedule/", surplus.pass_on_schedule, name="pass_on_schedule"),
]

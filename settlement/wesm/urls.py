"""Portal routes."""

from django.urls import path

from settlement.wesm.views import must_run

urlpatterns = [
    path("gpi/", must_run.price_index, name="price_index"),
    path("must-run/", must_run.my_must_run, name="my_must_run"),
]

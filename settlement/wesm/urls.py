"""Portal routes."""

from django.urls import path

from settlement.wesm.views import must_run, trading

urlpatterns = [
    path("trading/", trading.trading_data, name="trading_data"),
    path("gpi/", must_run.price_index, name="price_index"),
    path("must-run/", must_run.my_must_run, name="my_must_run"),
]

"""A participant's billing periods, and what changed between its statements."""

from django.urls import path

from settlement.runs.views import changes, periods

urlpatterns = [
    path("periods/", periods.periods, name="periods"),
    path("statements/changes/<uuid:token>/", changes.statement_changes, name="statement_changes"),
]

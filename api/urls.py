"""The API, the calendar feed, and the pages that go with them."""

from django.urls import path, re_path
from django.views.generic import TemplateView

from api.views import feeds, gate, tokens

urlpatterns = [
    path("api/", tokens.tokens, name="api_tokens"),
    path("api/v1/", TemplateView.as_view(template_name="api/reference.html"), name="api_reference"),
    re_path(r"^api/v1/", gate.version_one),
    path("calendar/", feeds.calendar, name="calendar"),
    path("calendar/<slug:secret>.ics", feeds.calendar_feed, name="calendar_feed"),
]

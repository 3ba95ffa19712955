"""The API, the calendar feed, and the pages that go with them."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []

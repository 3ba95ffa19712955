"""The portal's home, the health route, the logo, the page that verifies a PDF, and what exists only in the demo."""

from django.urls import path

from core import logo
from operations import health, views
from operations.audit import verifying
from operations.demo import views as demo

urlpatterns = [
    path("", views.home, name="home"),
    path("health/", health.health, name="health"),
    path("logo/", logo.logo, name="logo"),
    path("verify/", verifying.verify_document, name="verify_document"),
    path("demo/", demo.tour, name="demo_tour"),
    path("demo/advance/", demo.advance, name="demo_advance"),
    path("demo/switch/", demo.switch, name="demo_switch"),
]

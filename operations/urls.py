"""The portal's home, the health route, the page that verifies a PDF, and the controls that exist only in the demo."""

from django.urls import path

from operations import health, views
from operations.audit import verifying
from operations.demo import views as demo

urlpatterns = [
    path("", views.home, name="home"),
    path("health/", health.health, name="health"),
    path("verify/", verifying.verify_document, name="verify_document"),
    path("demo/advance/", demo.advance, name="demo_advance"),
    path("demo/switch/", demo.switch, name="demo_switch"),
]

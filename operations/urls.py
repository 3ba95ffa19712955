"""The portal's home, the health route, and the controls that exist only in the demo."""

from django.urls import path

from operations import health, views
from operations.demo import views as demo

urlpatterns = [
    path("", views.home, name="home"),
    path("health/", health.health, name="health"),
    path("demo/advance/", demo.advance, name="demo_advance"),
    path("demo/switch/", demo.switch, name="demo_switch"),
]

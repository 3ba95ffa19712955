"""Portal routes."""

from django.urls import path

from settlement.delivery import views

urlpatterns = [path("delivery/", views.delivery, name="delivery")]

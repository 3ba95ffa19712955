"""A participant's disputes and yearly meetings."""

from django.urls import path

from settlement.disputes import views

urlpatterns = [
    path("disputes/", views.disputes, name="disputes"),
    path("disputes/meetings/", views.meetings, name="meetings"),
    path("disputes/new/<uuid:token>/<int:position>/", views.lodge, name="lodge_dispute"),
    path("disputes/<uuid:token>/", views.dispute, name="dispute"),
]

"""Applying, and following an application."""

from django.urls import path

from accounts.accreditation import views

urlpatterns = [
    path("apply/", views.letter_of_intent, name="letter_of_intent"),
    path("apply/<uuid:secret>/", views.own_application, name="own_application"),
    path("company/applications/<uuid:token>/", views.application, name="application"),
    path("company/renew/", views.renew, name="renew"),
]

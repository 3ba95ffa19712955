"""A participant's account and documents."""

from django.urls import path
from django.views.generic import TemplateView

urlpatterns = [
    path("account/", TemplateView.as_view(template_name="base.html"), name="account"),
    path("statements/<uuid:token>/", TemplateView.as_view(template_name="base.html"), name="document"),
]

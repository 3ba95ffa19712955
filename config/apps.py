"""Puts our admin site in the stock one's place."""

from django.contrib.admin.apps import AdminConfig


class TuosAdminConfig(AdminConfig):
    default_site = "config.site.TuosAdminSite"

"""Puts our admin site in the stock one's place."""

from django.contrib.admin.apps import AdminConfig
from django.db.models.signals import post_migrate


class TuosAdminConfig(AdminConfig):
    default_site = "config.site.TuosAdminSite"

    def ready(self) -> None:
        super().ready()
        # Roles take the place of Django's permissions, so these need no rows.
        post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")

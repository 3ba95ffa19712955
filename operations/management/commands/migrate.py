"""Django's `migrate`, with a short cut for an empty database that holds no real data."""

from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        is_plain = not any(options[name] for name in ("app_label", "plan", "check_unapplied", "fake", "prune"))
        if settings.DISPOSABLE_DATA and is_plain and not connection.introspection.table_names():
            create_schema()
        else:
            super().handle(*args, **options)


def create_schema() -> None:
    """Make the tables straight from the models, which is far quicker, and record the migrations as applied."""
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.managed and not model._meta.proxy:
                editor.create_model(model)
        recorder = MigrationRecorder(connection)
        recorder.ensure_schema()
        migrations = MigrationLoader(None).disk_migrations
        recorder.migration_qs.bulk_create(recorder.Migration(app=app, name=name) for app, name in migrations)

"""Lets every app add to the registries of the layers below it, and readies each new connection."""

import gc
from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.utils.module_loading import autodiscover_modules

REGISTERING_MODULES = ("approvals", "duties", "hooks", "tables", "grounds", "workbook")


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        autodiscover_modules(*REGISTERING_MODULES)
        connection_created.connect(_define_ignored_triggers)
        gc.freeze()  # all that is loaded by now stays, so a job's collections need not go through it


def _define_ignored_triggers(connection: Any, **signal: Any) -> None:
    """Each of pgtrigger's triggers reads this setting, and catches the error if it was never set.

    PostgreSQL goes through all deferred checks for each error caught, so postings would take the square of their count.
    """
    connection.connection.execute(
        "SELECT set_config('pgtrigger.ignore', '{}', false) WHERE current_setting('pgtrigger.ignore', true) IS NULL"
    )

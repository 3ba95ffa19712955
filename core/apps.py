"""Lets every app add to the registries of the layers below it."""

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules

REGISTERING_MODULES = ("approvals", "duties", "hooks", "tables", "grounds", "workbook")


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        autodiscover_modules(*REGISTERING_MODULES)

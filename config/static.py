"""Addresses of static files. Every page asks for a dozen, and they never change."""

from functools import cache
from typing import Any

from django.contrib.staticfiles.storage import StaticFilesStorage


class Storage(StaticFilesStorage):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.url = cache(super().url)  # type: ignore[method-assign]

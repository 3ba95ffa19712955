"""Fills the demo's database. `tuos demo` runs it at each start."""

from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import connection

from core import clock
from core.models import DemoClock
from operations.demo.fill import fill


class Command(BaseCommand):
    help = "Fill the demo's database with a fictional market, unless it is filled already."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("This is for the demo's own database. Start it with `tuos demo`.")
        if not DemoClock.objects.exists():
            self.stdout.write("Replaying a fictional market up to today. This happens once.")
            with connection.cursor() as cursor:
                cursor.execute("SET synchronous_commit = off")
            fill(clock.now())

"""Lets an administrator back in when no other can do it. Whoever runs it is trusted like the database."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from accounts.services.users import rescue
from core import clock
from core.errors import RefusedError


class Command(BaseCommand):
    help = "Clear an administrator's password, second factor and locks, and print a link by which to start afresh."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        try:
            url = rescue(username=username, now=clock.now())
        except RefusedError as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"Open this link within two hours, to choose a password and set up a second factor:\n{url}")

"""`tuos audit`: checks everything that is stored, and changes nothing."""

import sys
import time
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from operations.audit.check import Result
from operations.audit.engine import CHECKS, audit

LOGGED_EVERY_SECONDS = 30


class Command(BaseCommand):
    help = (
        "Check the ledger, the numbering, the bid chains and the stored files, and work out every auction, run and "
        "E-ODPS bill again. Changes nothing, and may run while the market is live. Exits with 1 if it finds anything."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        names = [check.name for check in CHECKS]
        parser.add_argument("--only", nargs="+", choices=names, default=(), metavar="CHECK", help=", ".join(names))

    def handle(self, *args: Any, **options: Any) -> None:
        found, self._logged_at = 0, time.monotonic()
        for check in CHECKS:
            if not options["only"] or check.name in options["only"]:
                (result,) = audit(only=[check.name], progress=self._show_progress).results
                self._show_result(result)
                found += result.found
        if found:
            raise CommandError(f"The audit has {found:,} finding{'s' * (found > 1)}.")
        self.stdout.write("The audit found nothing wrong.")

    def _show_progress(self, result: Result) -> None:
        stage = f"{result.title}: {result.examined:,} of {result.total:,}" if result.total else result.title
        if sys.stderr.isatty():
            sys.stderr.write(f"\r\033[K{stage}")
        elif time.monotonic() - self._logged_at >= LOGGED_EVERY_SECONDS:
            self._logged_at = time.monotonic()
            self.stderr.write(stage)

    def _show_result(self, result: Result) -> None:
        if sys.stderr.isatty():
            sys.stderr.write("\r\033[K")
        count = "" if result.total is None else f" ({result.examined:,})"
        self.stdout.write(f"{'FAULT' if result.found else 'ok':<6}{result.title}{count}")
        for finding in result.findings:
            self.stdout.write(f"        {' '.join(str(finding).split())}")
        if result.unlisted:
            self.stdout.write(f"        and {result.unlisted:,} more")
        self.stdout.flush()

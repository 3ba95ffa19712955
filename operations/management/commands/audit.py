"""`tuos audit`: checks everything that is stored, and changes nothing."""

import sys
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from operations.audit.check import Result
from operations.audit.engine import CHECKS, audit


class Command(BaseCommand):
    help = (
        "Check the ledger, the numbering, the bid chains and the stored files, and work out every auction, run and "
        "E-ODPS bill again. Changes nothing, and may run while the market is live. Exits with 1 if it finds anything."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        names = [check.name for check in CHECKS]
        parser.add_argument("--only", nargs="+", choices=names, default=(), metavar="CHECK", help=", ".join(names))

    def handle(self, *args: Any, **options: Any) -> None:
        found = 0
        for check in CHECKS:
            if not options["only"] or check.name in options["only"]:
                (result,) = audit(only=[check.name], progress=self._show_progress).results
                self._show_result(result)
                found += result.found
        if found:
            raise CommandError(f"The audit has {found:,} finding{'s' * (found > 1)}.")
        self.stdout.write("The audit found nothing wrong.")

    def _show_progress(self, result: Result) -> None:
        if sys.stderr.isatty():
            count = f": {result.examined:,} of {result.total:,}" if result.total else ""
            sys.stderr.write(f"\r\033[K{result.title}{count}")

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

"""`tuos flowback`: share an amount among a utility's customers, from files to a file."""

import tempfile
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from core.money import format_peso, format_quantity, round_money
from core.sheets import parse_number
from nss.services.refund_file import FaultyFiles, Month, write_refunds
from nss.tables.consumption import LIMITS_IN_WORDS, ConsumptionFile
from operations.progress import ProgressLines


class Command(BaseCommand):
    help = (
        "Share an amount over the months by their total kWh, and within each month over the customers (NSS Rules "
        f"5.2.2). Needs no database. {LIMITS_IN_WORDS}"
    )
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "paths", nargs="+", type=Path, metavar="FILE", help="with the columns customer, period, kwh"
        )
        parser.add_argument("--amount", required=True, metavar="PESOS", help="the amount to return, with its interest")
        parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="CSV: customer, period, amount")

    def handle(self, *args: Any, paths: list[Path], amount: str, out: Path, **options: Any) -> None:
        pesos = _pesos(amount)
        try:
            _check_paths(paths, out)
            months = self._write([ConsumptionFile(str(path), path) for path in paths], pesos, out.resolve())
        except FaultyFiles as error:
            raise CommandError(f"Nothing was written.\n{error}") from None
        except OSError as error:
            raise CommandError(f"Nothing was written. {error.filename or out}: {error.strerror}.") from None
        for month in months:
            kwh = format_quantity(month.kwh)
            self.stdout.write(
                f"{month.period}: {format_peso(month.amount)} for {kwh} kWh; customers: {month.customers:,}"
            )
        self.stdout.write(f"{format_peso(pesos)} in all, written to {out}.")

    def _write(self, files: list[ConsumptionFile], amount: Decimal, out: Path) -> list[Month]:
        """The work is done beside the output, which takes its name only once it is whole."""
        show = ProgressLines(self.stderr)
        out.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=out.parent, prefix=".flowback-") as folder:
            draft = Path(folder, "refunds.csv")
            with draft.open("wb") as stream:
                months = write_refunds(files, amount=amount, out=stream, progress=show, folder=Path(folder))
            draft.replace(out)
        return months


def _pesos(text: str) -> Decimal:
    try:
        amount = parse_number(text)
    except ValueError as error:
        raise CommandError(f"--amount: {error}") from None
    if amount < 0 or amount != round_money(amount):
        raise CommandError(f"--amount: '{text}' is not an amount to return. Give pesos and centavos, as in 1250000.00.")
    return round_money(amount)


def _check_paths(paths: list[Path], out: Path) -> None:
    for path in paths:
        if not path.is_file():
            raise CommandError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
        if out.exists() and out.samefile(path):
            raise CommandError(f"--out would replace {path}. Give the refund file another name.")
    if (out.exists() and not out.is_file()) or out.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise CommandError(f"--out must name a CSV file, such as refunds.csv, and {out} does not.")

"""`tuos replay`: run the markets through time in a throw-away database, and write the results."""

from argparse import ArgumentTypeError
from datetime import datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from core.hours import MANILA
from core.sheets import BadFile
from operations.inputs import add_date_order, explain, input_files
from operations.replay.engine import DutyFailed, Replay
from operations.replay.outputs import holds, write_outputs
from operations.stack.waiting import showing


def manila_time(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a time such as \"2026-06-27 00:00\"") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=MANILA)


class Command(BaseCommand):
    help = "Run the markets through time from a folder of files, in a throw-away database, and write the results."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, help="the input files, each named after its table")
        parser.add_argument("--until", type=manila_time, required=True, help='Manila time, such as "2026-06-27 00:00"')
        parser.add_argument("--out", type=Path, required=True, help="the folder for the results")
        add_date_order(parser)

    def handle(self, *args: Any, folder: Path, until: datetime, out: Path, date_order: str, **options: Any) -> None:
        if not settings.THROWAWAY:
            raise CommandError("A replay needs a database of its own. Start it with `tuos replay`.")
        if not folder.is_dir():
            raise CommandError(f"{folder} is not a folder.")
        replay = Replay(skip={"print_statement"})  # they are printed at the end, on every core
        try:
            files, unknown = input_files([folder])
            for path in unknown:
                self.stderr.write(f"{path.relative_to(folder)}: left out, as no table has that name.")
            with showing(lambda: f"Loading {len(files)} files"):
                replay.load(files, date_order=date_order)
            with showing(replay.where):
                replay.run(until)
            with showing(lambda: "Printing the statements"):
                write_outputs(out, now=until)
        except BadFile as error:
            raise CommandError(f"Nothing was replayed.\n{explain(error)}") from None
        except (DutyFailed, OSError) as error:
            raise CommandError(str(error)) from None
        for warning in replay.warnings:
            self.stderr.write(warning)
        if held := holds():
            self.stderr.write(
                f"Some bills are held for missing data. held.csv gives all {len(held)} reasons; the first:"
            )
            self.stderr.write(": ".join(held[0]))
        self.stdout.write(f"Replayed to {until:%Y-%m-%d %H:%M}. The results are in {out}.")

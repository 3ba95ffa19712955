"""`tuos load`: take files into the live database, through the same door as the admin's uploads."""

from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from core import clock
from core.loading import TABLES
from core.loading.services import faults_of, keep, load
from core.models import Upload
from core.sheets import BadFile
from metering.models import SavedMapping
from operations.inputs import add_date_order, explain, files_under, input_file, input_files
from operations.progress import ProgressLines
from operations.replay.engine import InputFile


class Command(BaseCommand):
    help = "Load files, or folders of them. Each loads whole or not at all, and the first bad one stops the rest."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "paths", nargs="+", type=Path, metavar="FILE", help="named after its table, such as readings.csv"
        )
        parser.add_argument("--table", choices=sorted(TABLES), help="the table, for files with other names")
        parser.add_argument("--check", action="store_true", help="say what each file would do, and load nothing")
        add_date_order(parser)
        parser.add_argument("--mapping", metavar="NAME", help="a saved mapping, for a meter's own export")
        parser.add_argument("--participant", metavar="CODE", help="whose meter it is, if not the mapping's")
        parser.add_argument("--meter", choices=["official", "check", "generator"], help="if not the mapping's")

    def handle(
        self, *args: Any, paths: list[Path], table: str | None, check: bool, date_order: str, **options: Any
    ) -> None:
        mapping = self._mapping(table=table, date_order=date_order, **options)
        if mapping:
            table = "readings"
        if not table and len(paths) > 1 and str(paths[0]) in TABLES and not paths[0].exists():
            table, paths = str(paths[0]), paths[1:]
        for file in sorted(self._files(paths, table), key=lambda file: (file.table.rank, file.name)):
            now = clock.now()
            upload = keep(
                table=file.table,
                name=file.name,
                content=file.content,
                by=None,
                now=now,
                date_order=date_order,
                mapping=mapping,
            )
            report = load(
                upload,
                now=now,
                preview=check,
                enclosures=file.enclosures,
                on_step=ProgressLines(self.stderr),
            )
            if upload.state == Upload.State.FAULTY:
                raise CommandError(
                    f"Nothing was loaded from {file.name}.\n{explain(BadFile(file.name, faults_of(upload)))}"
                )
            outcome = upload.get_state_display().lower()
            if upload.report:
                outcome += f"; {report.added:,} added, {report.changed:,} changed, {report.unchanged:,} as on record"
            self.stdout.write(f"{file.name} ({file.table.title}): {outcome}.")
            for warning in report.warnings:
                self.stderr.write(f"{file.name}: {warning}")

    def _mapping(self, *, table: str | None, mapping: str | None, **options: Any) -> dict[str, Any]:
        """Return a saved mapping's terms, with what the command line says in their place."""
        given = {name: options[name] for name in ("participant", "meter") if options[name]}
        if not mapping:
            if given:
                raise CommandError(f"--{next(iter(given))} goes with --mapping.")
            return {}
        if table not in (None, "readings"):
            raise CommandError("A mapping is for readings. Leave out --table.")
        if not (saved := SavedMapping.objects.filter(name__iexact=mapping).first()):
            names = ", ".join(SavedMapping.objects.values_list("name", flat=True)) or "none yet"
            raise CommandError(f'There is no mapping {mapping}. Saved on the page "A meter\'s own export": {names}.')
        terms = dict(saved.terms) | given
        return terms | {
            "participant": terms["participant"].upper(),
            "date_order": options["date_order"] or terms["date_order"],
        }

    def _files(self, paths: list[Path], table: str | None) -> list[InputFile]:
        if absent := [path for path in paths if not path.exists()]:
            raise CommandError(f"There is no file or folder {absent[0]}.")
        try:
            if table:
                return [input_file(TABLES[table], path) for path in files_under(paths)]
            files, unknown = input_files(paths)
        except OSError as error:
            raise CommandError(f"{error.filename}: {error.strerror}.") from None
        if unknown:
            raise CommandError(
                f"{unknown[0]} is not named after a table. Say which with --table: {', '.join(sorted(TABLES))}."
            )
        return files

"""Restoring a backup into an empty database, whole or not at all, and bringing it up to this release."""

import contextlib
import os
import re
from pathlib import Path

import django
from django.core.management import call_command
from django.db import connections
from django.db.migrations.loader import MigrationLoader

from operations.backup import keys
from operations.backup.archive import Backup, Manifest
from operations.backup.database import Database
from operations.stack import StackError, folders, installation, servers
from operations.stack.processes import write_whole


def restore(backup: Backup, *, folder: Path, is_demo: bool, accept_new_key: bool) -> int:
    """Restore a backup as the market of a data folder, and return how many migrations it then needed."""
    manifest = backup.manifest
    if manifest.is_demo != is_demo:
        right = f"{installation.command()} {'--demo ' if manifest.is_demo else ''}restore"
        raise StackError(f"This is a backup of {'the demo' if manifest.is_demo else 'a live market'}. Use: {right}")
    with contextlib.ExitStack() as running:
        with contextlib.ExitStack() as undo:
            _reach_database(folder, running=running, undo=undo)
            with Database(os.environ["DATABASE_URL"]) as database:
                _refuse_unfit(database)
                _adopt_key(keys.for_restoring(manifest, folder=folder, accept_new=accept_new_key), folder, undo=undo)
                lacking = migrations_lacking(manifest)
                database.load(backup.sql())
            undo.pop_all()
        if lacking:
            _migrate()
    return len(lacking)


def migrations_lacking(manifest: Manifest) -> set[str]:
    """Return this release's migrations that a backup has not had. Refuse a backup from a newer release."""
    django.setup()
    on_disk = MigrationLoader(None).disk_migrations
    ours = {f"{app}.{name}" for app, name in on_disk}
    squashed = {f"{app}.{name}" for migration in on_disk.values() for app, name in migration.replaces}
    unknown = sorted(set(manifest.migrations) - ours - squashed)
    if unknown or _numbers(manifest.release) > _numbers(installation.release()):
        raise StackError(
            f"This backup was made by a newer release of Tuos ({manifest.release}"
            f"{f', with the migration {unknown[0]}' if unknown else ''}) than this one ({installation.release()}). "
            "Upgrade first."
        )
    return ours - set(manifest.migrations)


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]


def _reach_database(folder: Path, *, running: contextlib.ExitStack, undo: contextlib.ExitStack) -> None:
    """Start the embedded servers for this process alone, if they are needed. A failure removes those that it made."""
    if "DATABASE_URL" not in servers.missing():
        return
    supervisor = running.enter_context(servers.owning(folder))
    if not (folder / "postgres").exists():
        undo.callback(folders.erase_data, folder)
        undo.callback(supervisor.stop)
    servers.start(supervisor, folder=folder)


def _refuse_unfit(database: Database) -> None:
    if not database.is_empty():
        raise StackError(
            f"{database} is not empty, and a restore overwrites nothing. "
            "Set TUOS_HOME to a new folder, or DATABASE_URL to a new database."
        )
    if not database.is_utf8():
        raise StackError(f"{database} does not use UTF-8. Make it with: createdb --encoding=UTF8 --template=template0")


def _adopt_key(key: str, folder: Path, *, undo: contextlib.ExitStack) -> None:
    """The key is stored before the data, so that no crash leaves a market that would be given a new one."""
    if not keys.present(folder):
        folders.make_folder(folder)
        write_whole(folder / "secret_key", key)
        undo.callback((folder / "secret_key").unlink)
    os.environ["SECRET_KEY"] = key


def _migrate() -> None:
    try:
        call_command("migrate", interactive=False, verbosity=0)
    except django.db.Error as error:
        raise StackError(
            f"The backup is restored, but could not be brought up to this release: {error}\n"
            f"Mend that, and run: {installation.command()} migrate"
        ) from error
    finally:
        connections.close_all()

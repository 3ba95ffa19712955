"""The two commands' arguments and messages."""

import argparse
import contextlib
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import psycopg

from operations.backup import archive, restoring, saving
from operations.stack import StackError, folders, installation, servers
from operations.stack.waiting import showing


def backup(arguments: list[str], *, folder: Path, is_demo: bool) -> None:
    parser = _parser("backup", "Write the database, with every stored file, to one file. The market may be running.")
    parser.add_argument(
        "place",
        nargs="?",
        default=f"{folders.home() / 'backups'}/",
        metavar="PATH",
        help="a new file, or a folder in which to make one named by the time (default: %(default)s)",
    )
    parser.add_argument("--keep", type=int, metavar="N", help="then remove all but the folder's newest N backups")
    parser.add_argument("--without-key", action="store_true", help="leave out the data folder's secret key")
    options = parser.parse_args(arguments)
    now, path = datetime.now(UTC).replace(microsecond=0), Path(options.place)
    with _worded():
        is_folder = options.place.endswith(os.sep) or path.is_dir()
        if options.keep is not None and (options.keep < 1 or not is_folder):
            parser.error("--keep takes 1 or more, and goes with a folder (end a new folder's name with /)")
        if is_folder:
            path /= saving.dated_name(now=now, is_demo=is_demo)
        with showing(lambda: "Backing up"):
            manifest = saving.back_up(
                folder=folder, path=path, is_demo=is_demo, without_key=options.without_key, now=now
            )
        print(f"Backed up to {path} ({path.stat().st_size / 2**20:,.1f} MB).")
        if manifest.secret_key:
            print("It holds the secret key and any sealed bids, unencrypted. Keep a copy off this machine, locked up.")
        else:
            print("It holds any sealed bids, unencrypted, but not the secret key, which a restore also needs.")
        for removed in saving.prune(path, keep=options.keep) if options.keep else []:
            print(f"Removed {removed}.")


def restore(arguments: list[str], *, folder: Path, is_demo: bool) -> None:
    parser = _parser("restore", "Restore a backup into a new TUOS_HOME, or into the empty database in DATABASE_URL.")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--check", action="store_true", help="only check that the file is whole and fits this release")
    parser.add_argument("--new-key", action="store_true", help="go on although the market's secret key is lost")
    options = parser.parse_args(arguments)
    with _worded(), showing(lambda: f"Reading {options.file.name}"), archive.opened(options.file) as found:
        made_at = found.manifest.made_at.astimezone(ZoneInfo("Asia/Manila"))
        made = f"{made_at:%Y-%m-%d %H:%M:%S} Manila time"
        if options.check:
            servers.do_without()
            restoring.migrations_lacking(found.manifest)
            print(f"{options.file} is whole. Tuos {found.manifest.release} made it at {made}.")
            return
        migrations = restoring.restore(found, folder=folder, is_demo=is_demo, accept_new_key=options.new_key)
    print(f"Restored the market as it was at {made}.")
    if migrations:
        print(f"Brought it up to this release with {migrations} migration{'s' * (migrations > 1)}.")
    print(f"Check it with: {installation.command()} {'--demo ' * is_demo}audit")


def _parser(name: str, description: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(prog=f"{installation.command()} {name}", description=description)


@contextlib.contextmanager
def _worded() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StackError(f"{error.filename or 'The backup'}: {error.strerror}.") from error
    except psycopg.Error as error:
        raise StackError(f"Cannot use the database: {str(error).strip()}") from error

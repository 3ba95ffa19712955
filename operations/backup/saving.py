"""Making a backup, while the market runs or not. The database is never migrated first: this precedes an upgrade."""

import contextlib
import os
import re
from datetime import UTC, datetime
from pathlib import Path

from operations.backup import archive, keys
from operations.backup.database import Database
from operations.stack import StackError, installation, servers


def dated_name(*, now: datetime, is_demo: bool) -> str:
    return f"tuos-{'demo-' if is_demo else ''}{now.astimezone(UTC):%Y%m%dT%H%M%SZ}.zip"


def back_up(*, folder: Path, path: Path, is_demo: bool, without_key: bool, now: datetime) -> archive.Manifest:
    """Back up the market of a data folder. A key from the environment is the operator's to keep, and stays out."""
    is_embedded = "DATABASE_URL" in servers.missing()
    if is_embedded and not (folder / "postgres").exists():
        raise StackError(f"There is no market in {folder} to back up. Set TUOS_HOME or DATABASE_URL as for serve.")
    if not (key := keys.present(folder)):
        raise StackError("Set SECRET_KEY as for the running market: a backup records which key it belongs with.")
    holds_key = not (without_key or os.environ.get("SECRET_KEY"))
    archive.refuse_existing(path)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (
        servers.borrowed(folder, prepare_database=lambda: None) if is_embedded else contextlib.nullcontext(),
        Database(os.environ["DATABASE_URL"]) as database,
        database.dumped() as (migrations, sql),
    ):
        manifest = archive.Manifest(
            release=installation.release(),
            made_at=now,
            migrations=migrations,
            is_demo=is_demo,
            key_fingerprint=keys.fingerprint(key),
            secret_key=key if holds_key else None,
        )
        archive.write(path, manifest=manifest, sql=sql)
    return manifest


def prune(newest: Path, *, keep: int) -> list[Path]:
    """Remove all but so many of the backups that are named as this one is, and return them. This one always stays."""
    pattern = re.sub(r"\d", r"\\d", re.escape(newest.name))
    others = sorted(path for path in newest.parent.iterdir() if re.fullmatch(pattern, path.name) and path != newest)
    surplus = others[::-1][keep - 1 :]
    for path in surplus:
        path.unlink()
    return surplus

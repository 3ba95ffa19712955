"""A backup's file: a zip of the database as SQL and a manifest that describes it. Stock tools can read both."""

import contextlib
import dataclasses
import fcntl
import hashlib
import json
import lzma
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO

from operations.stack import StackError

FORMAT = 1
DATABASE = "database.sql"
MANIFEST = "manifest.json"
CHUNK_BYTES = 1 << 20
DRAFT_PREFIX = ".tuos-backup-draft-"
# What zipfile and json raise, between them, on a file with wrong bytes in it.
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, KeyError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True, kw_only=True)
class Manifest:
    release: str
    made_at: datetime
    migrations: list[str]
    is_demo: bool
    key_fingerprint: str
    secret_key: str | None


@dataclass(frozen=True)
class Backup:
    manifest: Manifest
    bundle: zipfile.ZipFile

    def sql(self) -> Iterator[bytes]:
        with self.bundle.open(DATABASE) as member:
            yield from iter(lambda: member.read(CHUNK_BYTES), b"")


def write(path: Path, *, manifest: Manifest, sql: Iterable[bytes]) -> None:
    """Write a file that only its owner can read, and that takes its name only once it is on disk and read back."""
    _remove_abandoned_drafts(path.parent)
    with _draft(path.parent) as (draft, file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as bundle:
            digest = hashlib.sha256()
            with bundle.open(DATABASE, "w", force_zip64=True) as member:
                for chunk in sql:
                    digest.update(chunk)
                    member.write(chunk)
            fields = {"format": FORMAT, "sha256": digest.hexdigest(), **dataclasses.asdict(manifest)}
            bundle.writestr(MANIFEST, json.dumps(fields, indent=1, default=datetime.isoformat))
        file.flush()
        os.fsync(file.fileno())
        with opened(draft):
            refuse_existing(path)
            draft.rename(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise StackError(f"{path} exists already, and a backup replaces nothing. Give another name, or a folder.")


@contextlib.contextmanager
def _draft(folder: Path) -> Iterator[tuple[Path, IO[bytes]]]:
    descriptor, name = tempfile.mkstemp(prefix=DRAFT_PREFIX, dir=folder)
    try:
        with os.fdopen(descriptor, "wb") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield Path(name), file
    finally:
        Path(name).unlink(missing_ok=True)


def _remove_abandoned_drafts(folder: Path) -> None:
    """A draft is locked before its first byte, so one with bytes and no lock was left by a backup that was killed."""
    for draft in folder.glob(f"{DRAFT_PREFIX}*"):
        with contextlib.suppress(OSError), draft.open("r+b") as file:
            if draft.stat().st_size:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                draft.unlink()


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Backup]:
    """Yield a backup, once all of it has been read and found to match its checksums."""
    with path.open("rb") as file:
        try:
            backup = _verified(zipfile.ZipFile(file), path=path)
        except (*DAMAGE, TypeError):
            raise StackError(f"{path} is damaged, cut short, or not a backup of Tuos. Use another copy.") from None
        yield backup


def _verified(bundle: zipfile.ZipFile, *, path: Path) -> Backup:
    fields = json.loads(bundle.read(MANIFEST))
    if fields["format"] > FORMAT:
        raise StackError(f"{path} was made by a newer release of Tuos. Restore it with that release or a later one.")
    values = {field.name: fields[field.name] for field in dataclasses.fields(Manifest)}
    values["made_at"] = datetime.fromisoformat(values["made_at"])
    backup = Backup(Manifest(**values), bundle)
    digest = hashlib.sha256()
    for chunk in backup.sql():
        digest.update(chunk)
    if digest.hexdigest() != fields["sha256"]:
        raise ValueError("wrong checksum")
    return backup

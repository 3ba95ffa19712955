"""The secret key's part in a backup. It encrypts the SFTP and second-factor secrets that the database holds."""

import hashlib
import os
from pathlib import Path

from operations.backup.archive import Manifest
from operations.stack import StackError, folders


def fingerprint(key: str) -> str:
    """Name a key without giving it away. The hash is slow because an operator may have chosen a guessable key."""
    return hashlib.pbkdf2_hmac("sha256", key.encode(), b"tuos backup", 100_000).hex()


def present(folder: Path) -> str | None:
    """Return the key that a command on this folder would use, without making one."""
    path = folder / "secret_key"
    return os.environ.get("SECRET_KEY") or (path.read_text().strip() if path.exists() else None)


def for_restoring(manifest: Manifest, *, folder: Path, accept_new: bool) -> str:
    """Return the key that the restored market will run under: the backup's own, unless that is given up."""
    key = present(folder) or manifest.secret_key
    if key and fingerprint(key) == manifest.key_fingerprint:
        return key
    if accept_new:
        return key or folders.new_secret_key()
    place = "SECRET_KEY" if os.environ.get("SECRET_KEY") else folder / "secret_key"
    cause = f"{place} is not the key of the market in this backup." if key else "This backup holds no secret key."
    if manifest.secret_key:
        raise StackError(f"{cause} Take it away to use the one in the backup, or copy that one from its manifest.json.")
    raise StackError(
        f"{cause} Set SECRET_KEY to the one that the market ran under. If it is lost, add --new-key: "
        "SFTP passphrases and second factors must then be set up again."
    )

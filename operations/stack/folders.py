"""Data folders: where they are, who is using one, and its secret key."""

import contextlib
import fcntl
import importlib.util
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from operations.stack import StackError
from operations.stack.processes import write_whole

# A socket's whole path must fit in 103 bytes on macOS, and goes unquoted into URLs and server options.
FIT_FOR_SOCKETS = re.compile(r"[A-Za-z0-9_./-]{1,75}")


class FolderInUse(StackError):
    pass


def home() -> Path:
    if chosen := os.environ.get("TUOS_HOME"):
        return Path(chosen).expanduser().resolve()
    if os.geteuid() == 0:
        return Path("/var/lib/tuos")  # PostgreSQL refuses to run as root, and its user cannot enter root's home
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "tuos"


def package_folder(name: str) -> Path:
    """Find an installed package without importing it: only the programs inside are wanted."""
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise StackError(f"The package {name} is not installed. Install Tuos again, with its dependencies.")
    return Path(spec.origin).resolve().parent


def folder_mode() -> int:
    """Root's folders let PostgreSQL's user pass through; everything in them is closed on its own."""
    return 0o711 if os.geteuid() == 0 else 0o700


def make_folder(folder: Path) -> None:
    """Make a folder and any missing parents. Those that exist keep their permissions."""
    try:
        for path in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
            path.mkdir(mode=0o700, exist_ok=True)
            path.chmod(folder_mode())
    except OSError as error:
        raise StackError(f"Cannot make {folder}: {error.strerror}. Set TUOS_HOME to a folder of your own.") from error
    if not os.access(folder, os.W_OK):
        raise StackError(f"Cannot write in {folder}. Run as its owner, or set TUOS_HOME to a folder of your own.")


def make_temporary_folder(*, parent: str | None = None) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="tuos-", dir=parent))
    folder.chmod(folder_mode())
    return folder


def open_lock(path: Path) -> int:
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o600)


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Be the one process that runs this folder's servers. The system frees the claim however the process ends."""
    make_folder(folder)
    with os.fdopen(open_lock(folder / "owner.lock"), "r+") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FolderInUse(
                f"Tuos is already running on {folder} (process {lock.read() or 'starting'}). "
                "Stop it first, or set TUOS_HOME to another folder."
            ) from None
        lock.truncate()
        lock.write(str(os.getpid()))
        lock.flush()
        yield


def secret_key(folder: Path) -> str:
    make_folder(folder)
    path = folder / "secret_key"
    with os.fdopen(open_lock(folder / "secret_key.lock")) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            write_whole(path, new_secret_key())
    return path.read_text().strip()


def new_secret_key() -> str:
    return secrets.token_urlsafe(50)


def erase_data(folder: Path) -> None:
    """Empty the database and the queue of a claimed folder whose servers are stopped."""
    for name in ("postgres", "valkey"):
        if (folder / name).exists():
            shutil.rmtree(folder / name)


@contextlib.contextmanager
def socket_path_to(folder: Path) -> Iterator[Path]:
    """Yield a name for the folder under which sockets can be made: its own, or else a short link."""
    if FIT_FOR_SOCKETS.fullmatch(str(folder)):
        yield folder
        return
    holder = make_temporary_folder(parent="/tmp")
    try:
        (holder / "data").symlink_to(folder)
        yield holder / "data"
    finally:
        shutil.rmtree(holder, ignore_errors=True)

"""Gives a command its database and queue, by setting DATABASE_URL, REDIS_URL and SECRET_KEY for this process."""

import contextlib
import fcntl
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from operations.stack import StackError, folders, postgres, say, valkey
from operations.stack.installation import ROOT
from operations.stack.processes import Supervisor, uninterrupted, write_whole

STARTERS = {"DATABASE_URL": postgres.start, "REDIS_URL": valkey.start}
ATTACH_SECONDS = 600


def missing() -> list[str]:
    return [name for name in STARTERS if not os.environ.get(name)]


def forget(*names: str) -> None:
    for name in names:
        os.environ.pop(name, None)


def forget_live_settings() -> None:
    """Keep a demo, a replay or a test away from the caller's database, queue, key and mail server."""
    forget(*STARTERS, "SECRET_KEY", "EMAIL_URL", "TUOS_DEMO", "TUOS_THROWAWAY")


def do_without() -> None:
    """Give the settings addresses at which nothing can answer."""
    stand_ins = {
        "DATABASE_URL": postgres.url(Path(os.devnull)),
        "REDIS_URL": f"unix://{os.devnull}",
        "SECRET_KEY": folders.new_secret_key(),
    }
    if "DATABASE_URL" in missing():
        warnings.filterwarnings("ignore", message="Got an error checking a consistent migration history")
    os.environ.update({name: value for name, value in stand_ins.items() if not os.environ.get(name)})


def _forget_libpq_settings() -> None:
    """PGHOSTADDR, PGSERVICE and their kin would override the embedded server's URL."""
    if "DATABASE_URL" in missing():
        forget(*(name for name in os.environ if name.startswith("PG")))


def _export(addresses: dict[str, str]) -> None:
    if "DATABASE_URL" in missing():
        os.environ["PGHOST"] = addresses["DATABASE_URL"].partition("?host=")[2]  # `dbshell` drops a URL's options
    os.environ.update({name: value for name, value in addresses.items() if not os.environ.get(name)})


@contextlib.contextmanager
def owning(folder: Path) -> Iterator[Supervisor]:
    """Claim a folder, end what a killed owner left running, and yield the supervisor of all that runs on it."""
    with folders.claimed(folder):
        (folder / "addresses.json").unlink(missing_ok=True)
        (folder / "logs").mkdir(mode=0o700, exist_ok=True)
        with Supervisor(folder / "processes") as supervisor:
            try:
                yield supervisor
            finally:
                (folder / "addresses.json").unlink(missing_ok=True)


def start(supervisor: Supervisor, *, folder: Path, durable: bool = True) -> dict[str, str]:
    """Start whichever server the environment does not name, and export and return the addresses."""
    _forget_libpq_settings()
    socket_folder = supervisor.afterwards.enter_context(folders.socket_path_to(folder))
    addresses = {
        name: STARTERS[name](supervisor, folder=folder, socket_folder=socket_folder, durable=durable)
        for name in missing()
    }
    _export(addresses)
    return addresses


def publish(folder: Path, addresses: dict[str, str]) -> None:
    """Let other commands attach to this folder's servers."""
    write_whole(folder / "addresses.json", json.dumps(addresses))


def export_secret_key(folder: Path) -> None:
    os.environ["SECRET_KEY"] = os.environ.get("SECRET_KEY") or folders.secret_key(folder)


@contextlib.contextmanager
def throwaway(*, durable: bool = False) -> Iterator[None]:
    """Run servers of our own, in a folder that is removed however this process ends."""
    forget_live_settings()
    os.environ["SECRET_KEY"] = folders.new_secret_key()
    reachable = postgres.can_enter(postgres.server_user(), Path(tempfile.gettempdir()))
    folder = folders.make_temporary_folder(parent=None if reachable else "/tmp")
    argv = [sys.executable, "-m", "operations.stack.janitor", str(folder)]
    janitor = subprocess.Popen(argv, cwd=ROOT, stdin=subprocess.PIPE, start_new_session=True)
    try:
        with owning(folder) as supervisor:
            start(supervisor, folder=folder, durable=durable)
            yield
    finally:
        with uninterrupted():
            janitor.communicate(b"\n")


@contextlib.contextmanager
def borrowed(folder: Path, *, prepare_database: Callable[[], None]) -> Iterator[None]:
    """Attach to the folder's running servers, or else run them for the length of the block."""
    export_secret_key(folder)
    if not missing():
        yield
        return
    folders.make_folder(folder)
    with contextlib.ExitStack() as stack:
        guests = stack.enter_context(os.fdopen(folders.open_lock(folder / "guests.lock")))
        supervisor = _own_or_attach(stack, folder=folder, guests=guests.fileno())
        if supervisor is None:
            yield
            return
        addresses = start(supervisor, folder=folder)
        if "DATABASE_URL" in addresses:
            prepare_database()
        publish(folder, addresses)
        try:
            yield
        finally:
            _await_guests(guests.fileno())
            (folder / "addresses.json").unlink()


def _own_or_attach(stack: contextlib.ExitStack, *, folder: Path, guests: int) -> Supervisor | None:
    """Become the folder's owner, or a guest of its owner. A guest holds `guests` shared while it works."""
    for attempt in range(ATTACH_SECONDS * 10):
        with contextlib.suppress(folders.FolderInUse):
            return stack.enter_context(owning(folder))
        fcntl.flock(guests, fcntl.LOCK_SH)
        with contextlib.suppress(FileNotFoundError):
            _attach(folder, json.loads((folder / "addresses.json").read_text()))
            return None
        fcntl.flock(guests, fcntl.LOCK_UN)
        if attempt == 20:
            say(f"Waiting for the Tuos that is starting or stopping on {folder}.")
        time.sleep(0.1)
    raise StackError(f"The Tuos that runs on {folder} did not become ready in {ATTACH_SECONDS} s.")


def _attach(folder: Path, addresses: dict[str, str]) -> None:
    if external := [name for name in missing() if name not in addresses]:
        raise StackError(f"The Tuos that runs on {folder} was given {' and '.join(external)}. Set the same here.")
    _forget_libpq_settings()
    _export(addresses)


def _await_guests(guests: int) -> None:
    try:
        fcntl.flock(guests, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        say("Waiting for another command to finish with the database.")
        fcntl.flock(guests, fcntl.LOCK_EX)

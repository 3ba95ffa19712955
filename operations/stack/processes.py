"""Child processes: start them, start them again when they die, and leave none behind."""

import contextlib
import json
import os
import pwd
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import psutil

from operations.stack import StackError, say

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
POLL_SECONDS = 0.02
FIRST_DELAY_SECONDS = 0.5
LONGEST_DELAY_SECONDS = 30
STEADY_SECONDS = 60
CLOCK_DRIFT_SECONDS = 5


@dataclass(frozen=True, kw_only=True)
class Program:
    name: str
    argv: Sequence[str]
    env: Mapping[str, str] | None = None
    cwd: Path | None = None
    user: pwd.struct_passwd | None = None
    log: Path | None = None
    pass_fds: tuple[int, ...] = ()
    stop_signal: int = signal.SIGTERM
    grace_seconds: float = 10
    stops_last: bool = False
    before_start: Callable[[], None] | None = None


@dataclass
class Child:
    program: Program
    process: subprocess.Popen
    started_at: float
    delay_seconds: float = FIRST_DELAY_SECONDS
    restart_at: float | None = None


class Supervisor:
    """Runs programs, each in a session of its own, and stops them all on leaving the `with` block.

    It keeps a file for each in `records`, from which the next supervisor ends whatever a killed one left running.
    """

    def __init__(self, records: Path) -> None:
        self.records = records
        self.children: dict[str, Child] = {}
        self.afterwards = contextlib.ExitStack()  # what must last until every child has stopped

    def __enter__(self) -> Self:
        self.records.mkdir(mode=0o700, exist_ok=True)
        stop_recorded(self.records)
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def stop(self) -> None:
        with uninterrupted(), self.afterwards:
            stop_recorded(self.records)
            for child in self.children.values():
                child.process.wait()

    def start(self, program: Program) -> Child:
        if program.before_start:
            program.before_start()
        with uninterrupted():
            return self._launch(program)

    def _launch(self, program: Program) -> Child:
        with program.log.open("ab") if program.log else contextlib.nullcontext() as log:
            process = subprocess.Popen(
                program.argv,
                env=program.env,
                cwd=program.cwd,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=program.pass_fds,
                start_new_session=True,
                **as_user(program.user),
            )
        record = {
            "pid": process.pid,
            "created": psutil.Process(process.pid).create_time(),
            "signal": program.stop_signal,
            "grace": program.grace_seconds,
            "stops_last": program.stops_last,
        }
        write_whole(self.records / f"{program.name}.json", json.dumps(record))
        self.children[program.name] = Child(program, process, time.monotonic())
        return self.children[program.name]

    def run(self, program: Program) -> None:
        """Run a program to its end, which must be a success."""
        child = self.start(program)
        status = child.process.wait()
        del self.children[program.name]
        (self.records / f"{program.name}.json").unlink()
        if status:
            raise StackError(f"{program.name} failed ({describe_exit(status)}).{log_tail(program.log)}")

    def start_and_await(self, program: Program, *, ready: Callable[[], bool], timeout_seconds: float) -> None:
        child = self.start(program)
        while not ready():
            if (status := child.process.poll()) is not None:
                raise StackError(f"{program.name} did not start ({describe_exit(status)}).{log_tail(program.log)}")
            if time.monotonic() - child.started_at > timeout_seconds:
                raise StackError(f"{program.name} did not answer in {timeout_seconds:g} s.{log_tail(program.log)}")
            time.sleep(POLL_SECONDS)

    def tend(self, *, now: float) -> None:
        """Restart what has died. The wait doubles with each early death. `now` is on the monotonic clock."""
        for name, child in list(self.children.items()):
            if child.restart_at is None:
                if (status := child.process.poll()) is None:
                    continue
                kill_group(child.process.pid)
                if now - child.started_at >= STEADY_SECONDS:
                    child.delay_seconds = FIRST_DELAY_SECONDS
                child.restart_at = now + child.delay_seconds
                say(f"{name} stopped ({describe_exit(status)}); starting it again in {child.delay_seconds:g} s.")
            elif now >= child.restart_at:
                self._restart(child, now=now)

    def _restart(self, child: Child, *, now: float) -> None:
        delay_seconds = min(child.delay_seconds * 2, LONGEST_DELAY_SECONDS)
        try:
            self.start(child.program).delay_seconds = delay_seconds
        except OSError as error:
            say(f"{child.program.name} could not be started: {error}")
            child.delay_seconds, child.restart_at = delay_seconds, now + delay_seconds


def stop_recorded(records: Path) -> None:
    """Stop the recorded processes that still run: the servers' users first, so that they can finish their work."""
    for last in (False, True):
        stopping = []
        for path in records.glob("*.json"):
            record = json.loads(path.read_text())
            if record["stops_last"] == last:
                stopping.append((path, _ask_to_stop(record), time.monotonic() + record["grace"]))
        for path, family, deadline in stopping:
            while family and is_alive(family[0]) and time.monotonic() < deadline:
                time.sleep(POLL_SECONDS)
            _kill(family)
            path.unlink()


def _ask_to_stop(record: dict[str, Any]) -> list[psutil.Process]:
    """Signal a recorded process and return it with its descendants; nothing if its number is now another's."""
    try:
        process = psutil.Process(record["pid"])
        if abs(process.create_time() - record["created"]) > CLOCK_DRIFT_SECONDS:
            return []
        family = [process, *process.children(recursive=True)]
        process.send_signal(record["signal"])
    except psutil.Error:
        return []
    return family


def _kill(family: list[psutil.Process]) -> None:
    for process in family:
        with contextlib.suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + 5
    while any(map(is_alive, family)) and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def kill_group(leader_pid: int) -> None:
    """End what a child that has just died left in its process group, such as gunicorn's workers."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader_pid, signal.SIGKILL)


def as_user(user: pwd.struct_passwd | None) -> dict[str, Any]:
    """Return the arguments that make `subprocess` run a program as this user, or as ourselves for None."""
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []} if user else {}


def describe_exit(status: int) -> str:
    return f"signal {-status}" if status < 0 else f"exit status {status}"


def log_tail(log: Path | None) -> str:
    if log is None:
        return ""
    return "\n  ".join([f" The end of {log}:", *log.read_text(errors="replace").splitlines()[-10:]])


def write_whole(path: Path, text: str) -> None:
    """Write a file that only its owner can read, and that no crash leaves half written."""
    draft = path.with_suffix(f".{os.getpid()}.draft")
    with open(draft, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def on_stop_signals(handler: Callable[[int, Any], object]) -> None:
    """Handle Ctrl-C, SIGTERM and a closed terminal, leaving the last ignored under nohup."""
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold stop signals back until the block ends, so that no process goes unrecorded and no clean-up is cut short."""
    received: list[int] = []
    handlers = {number: signal.signal(number, lambda number, frame: received.append(number)) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])

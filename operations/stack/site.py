"""The whole running product: servers, web processes, workers and the scheduler, kept alive until told to stop."""

import errno
import http.client
import os
import socket
import sys
import time
from pathlib import Path
from typing import NoReturn

from operations.stack import StackError, folders, installation, say, servers
from operations.stack.processes import Program, on_stop_signals
from operations.stack.waiting import showing

FIRST_PORT = 8000
PORTS_TO_TRY = 100
LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}
LONG_WORKERS = range(1, 33)


def run(
    *,
    folder: Path,
    bind: str,
    port: int | None,
    setup_commands: list[str],
    reset: bool = False,
    sftp: tuple[str, int] | None = None,
    long_workers: int | None = None,
) -> NoReturn:
    """Run the site until a signal ends this process. `setup_commands` are Django's, run in turn before it opens.

    `sftp` is the address and port of the SFTP server, if there is to be one.
    """
    long_workers = long_workers or count_of_long_workers()
    on_stop_signals(_stop)
    with servers.owning(folder) as supervisor, listen(bind=bind, port=port) as listener:
        if sftp:
            listen(bind=sftp[0], port=sftp[1], option="--sftp-port").close()
        if reset:
            folders.erase_data(folder)
        host, port = LOOPBACK_FOR.get(bind, bind), listener.getsockname()[1]
        local_url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        base_url = os.environ["TUOS_BASE_URL"] = os.environ.get("TUOS_BASE_URL") or local_url

        say(f"Starting Tuos with the data in {folder}")
        servers.export_secret_key(folder)
        addresses = servers.start(supervisor, folder=folder)
        with showing(lambda: "Bringing the database up to date"):
            supervisor.run(django_program("migrate", "--no-input", "--verbosity=0", name="migrate"))
        for command in setup_commands:
            supervisor.run(django_program(command))
        servers.publish(folder, addresses | {"TUOS_BASE_URL": base_url})

        if sftp:
            supervisor.start(django_program("sftp", f"--bind={sftp[0]}", f"--port={sftp[1]}", name="sftp"))
        supervisor.start_and_await(web_program(listener), ready=lambda: _answers(host, port), timeout_seconds=120)
        for program in background_programs(long_workers):
            supervisor.start(program)
        print(f"\nTuos is running at {base_url}  (Ctrl-C stops it)\n", flush=True)
        supervisor.run(django_program("welcome"))
        while True:
            supervisor.tend(now=time.monotonic())
            time.sleep(0.2)


def run_web(*, folder: Path, bind: str, port: int) -> NoReturn:
    """Become the web server alone, for a service manager that runs the other parts itself."""
    if absent := servers.missing():
        raise StackError(f"Set {' and '.join(absent)}. To run on embedded servers: {installation.command()} serve")
    servers.export_secret_key(folder)
    listener = listen(bind=bind, port=port)
    listener.set_inheritable(True)
    say(f"The web server is on {bind}, port {listener.getsockname()[1]}.")
    program = web_program(listener)
    os.chdir(installation.ROOT)
    os.execve(sys.executable, list(program.argv), program.env or {})


def listen(*, bind: str, port: int | None, option: str = "--port") -> socket.socket:
    """Take the port now and hand it to gunicorn later: nobody else gets it meanwhile, and a restart refuses nobody."""
    family = socket.AF_INET6 if ":" in bind else socket.AF_INET
    for candidate in range(FIRST_PORT, FIRST_PORT + PORTS_TO_TRY) if port is None else [port]:
        try:
            return socket.create_server((bind, candidate), family=family, backlog=2048)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise StackError(f"Cannot listen on {bind}, port {candidate}: {error.strerror}.") from error
    busy = f"Every port from {FIRST_PORT} to {candidate}" if port is None else f"Port {port}"
    raise StackError(f"{busy} is in use. Choose another with {option}.")


def count_of_long_workers() -> int:
    text = os.environ.get("TUOS_WORKERS", "").strip() or "2"
    if text not in map(str, LONG_WORKERS):
        raise StackError(f"TUOS_WORKERS is {text!r}. Give a whole number from 1 to {LONG_WORKERS[-1]}.")
    return int(text)


def background_programs(long_workers: int) -> list[Program]:
    return [
        django_program("worker", "auction"),
        django_program("worker", "default", "mail", name="worker-default"),
        *(
            django_program("worker", "long", "print", "--nice", name=f"worker-long-{number}")
            for number in LONG_WORKERS[:long_workers]
        ),
        django_program("scheduler"),
    ]


def django_program(*arguments: str, name: str = "") -> Program:
    return _python(name or "-".join(arguments), ["django", *arguments])


def web_program(listener: socket.socket) -> Program:
    """Gunicorn keeps no access log unless asked, and is not asked: addresses and times would show who is bidding."""
    arguments = ["gunicorn", "config.wsgi", f"--bind=fd://{listener.fileno()}", "--no-control-socket"]
    arguments += [f"--workers={os.environ.get('WEB_CONCURRENCY') or 4}", "--threads=8", "--preload"]
    arguments += ["--timeout=120", "--graceful-timeout=8", "--log-level=warning"]
    return _python("web", arguments, pass_fds=(listener.fileno(),))


def _python(name: str, arguments: list[str], *, pass_fds: tuple[int, ...] = ()) -> Program:
    return Program(
        name=name,
        argv=[sys.executable, "-m", *arguments],
        env={**os.environ, "PYTHONUNBUFFERED": "1"},
        cwd=installation.ROOT,
        pass_fds=pass_fds,
    )


def _answers(host: str, port: int) -> bool:
    connection = http.client.HTTPConnection(host, port, timeout=3)
    try:
        connection.request("GET", "/")
        connection.getresponse().read()
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()
    return True


def _stop(number: int, frame: object) -> NoReturn:
    on_stop_signals(lambda number, frame: None)
    say("\nStopping Tuos.")
    sys.exit(0)

"""The `tuos` command. It finds or starts the servers that a command needs, and only then loads Django."""

import argparse
import difflib
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

from operations.stack import StackError, folders, installation, pdf_libraries, say, servers, site
from operations.stack.installation import ROOT
from operations.stack.processes import on_stop_signals

HELP = """\
Tuos, the back office for Philippine electricity markets.

  ./tuos demo [--port N] [--reset]          run a fictional market to look around in
  ./tuos serve [--port N] [--bind ADDRESS]  run your own market
  ./tuos createsuperuser                    make its first administrator
  ./tuos sftp [--port N] [--bind ADDRESS]   serve SFTP for it (or: serve --sftp-port N)
  ./tuos load ...                           load data files into it
  ./tuos audit                              check its books, numbers, bid chains and files; recompute its bills
  ./tuos backup [PATH] [--keep N]           write its database and files to one file
  ./tuos restore FILE                       bring a backup back, into an empty place
  ./tuos web [--port N] [--bind ADDRESS]    run its web server alone, as a service
  ./tuos replay FOLDER --until TIME --out FOLDER
                                            recompute a market from files, in a throw-away database
  ./tuos flowback FILE --amount PESOS --out FILE
                                            share an amount among a utility's customers, without a database
  ./tuos test [pytest arguments]            run the tests
  ./tuos bench [JOB ...]                    measure each job beside its baseline

  ./tuos --demo COMMAND                     run a command on the demo's data
  ./tuos COMMAND --help                     explain one command
  ./tuos help                               list every command

Data is kept in {home} (set TUOS_HOME to change that). See {manual}."""
HELP_OPTIONS = {"-h", "--help"}
OWN_COMMANDS = ("demo", "serve", "web", "backup", "restore")
NEED_A_CHECKOUT = {"test": "tests", "bench": "benchmarks"}
PRINT_PDFS = {"demo", "serve", "web", "worker", "replay"}
NEED_NO_DATABASE = {"flowback", "help", "check", "makemigrations", "startapp", "findstatic"}


def main(argv: list[str]) -> int:
    on_demo = argv[:1] == ["--demo"]
    command, *arguments = argv[on_demo:] or ["--help"]
    if command == "help" and arguments[:1] and arguments[0] in OWN_COMMANDS:
        command, arguments = arguments[0], ["--help"]
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    pdf_libraries.show_homebrew_to_loader()
    on_stop_signals(_interrupt)
    try:
        _check_fitness(command, on_demo=on_demo)
        return _run(command, arguments, on_demo=on_demo)
    except StackError as error:
        say(f"tuos: {error}")
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


def _check_fitness(command: str, *, on_demo: bool) -> None:
    if on_demo and command in ("demo", "serve", "web", "test", "bench"):
        raise StackError(f"--demo does not go with {command}. To run the demo: {installation.command()} demo")
    if command in NEED_A_CHECKOUT and not (ROOT / NEED_A_CHECKOUT[command]).is_dir():
        raise StackError(
            f"The {NEED_A_CHECKOUT[command]} are not part of the installed package. "
            f"Clone the repository, and run ./tuos {command} there."
        )
    if command in PRINT_PDFS and not installation.is_checkout():
        pdf_libraries.warn_if_absent()


def _run(command: str, arguments: list[str], *, on_demo: bool) -> int:
    match command:
        case "-h" | "--help":
            _help()
        case "version" | "--version":
            print(f"Tuos {installation.release()}")
        case "demo":
            _demo(arguments)
        case "serve":
            _serve(arguments)
        case "web":
            _web(arguments)
        case "backup" | "restore":
            from operations.backup import commands

            getattr(commands, command)(arguments, folder=_enter(on_demo=on_demo), is_demo=on_demo)
        case "test":
            return _test(arguments)
        case "bench":
            return _bench(arguments)
        case _:
            if command == "help" and not arguments:
                _help()
            _django_command(command, arguments, on_demo=on_demo)
    return 0


def _help() -> None:
    """Put the command as typed in the place of `./tuos`, and move the lines that run on to match."""
    name = installation.command()
    text = re.sub(r"(?m)^ {44}", " " * (44 + len(name) - len("./tuos")), HELP).replace("./tuos", "{name}")
    print(text.format(name=name, home=folders.home(), manual=installation.manual("running.md")), flush=True)


def _demo(arguments: list[str]) -> None:
    parser = _site_parser("demo", "Run a fictional market on this machine only.")
    parser.add_argument("--reset", action="store_true", help="erase the demo's data and start afresh")
    options = parser.parse_args(arguments)
    folder = _enter(on_demo=True)
    site.run(
        folder=folder,
        bind="127.0.0.1",
        port=options.port,
        setup_commands=["fill_demo"],
        reset=options.reset,
        long_workers=1,
    )


def _serve(arguments: list[str]) -> None:
    parser = _site_parser("serve", "Run your own market, on embedded servers or those in DATABASE_URL and REDIS_URL.")
    _add_bind(parser)
    parser.add_argument(
        "--sftp-port",
        type=_port,
        default=os.environ.get("TUOS_SFTP_PORT") or None,
        metavar="PORT",
        help="serve SFTP too (default: TUOS_SFTP_PORT, or else off)",
    )
    parser.add_argument(
        "--sftp-bind",
        default=os.environ.get("TUOS_SFTP_BIND") or "127.0.0.1",
        metavar="ADDRESS",
        help="where SFTP listens (default: %(default)s)",
    )
    options = parser.parse_args(arguments)
    servers.forget("TUOS_DEMO", "TUOS_THROWAWAY")
    sftp = None if options.sftp_port is None else (options.sftp_bind, options.sftp_port)
    site.run(folder=folders.home() / "serve", bind=options.bind, port=options.port, setup_commands=[], sftp=sftp)


def _web(arguments: list[str]) -> None:
    description = "Run the web server alone, on the servers in DATABASE_URL and REDIS_URL. It migrates nothing."
    parser = argparse.ArgumentParser(prog=f"{installation.command()} web", description=description)
    parser.add_argument("--port", type=_port, default=site.FIRST_PORT, help="default: %(default)s")
    _add_bind(parser)
    options = parser.parse_args(arguments)
    servers.forget("TUOS_DEMO", "TUOS_THROWAWAY")
    site.run_web(folder=folders.home() / "serve", bind=options.bind, port=options.port)


def _add_bind(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--bind", type=_address, default="127.0.0.1", metavar="ADDRESS", help="where to listen (default: %(default)s)"
    )


def _address(text: str) -> str:
    if text.count(":") == 1:
        raise argparse.ArgumentTypeError("give only the address here, and the port with --port")
    return text


def _site_parser(command: str, description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"{installation.command()} {command}", description=description)
    parser.add_argument("--port", type=_port, help=f"default: the first free one from {site.FIRST_PORT}")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def _enter(*, on_demo: bool) -> Path:
    """Return the data folder of the demo or of the live market."""
    if not on_demo:
        return folders.home() / "serve"
    servers.forget_live_settings()
    os.environ["TUOS_DEMO"] = "1"
    return folders.home() / "demo"


def _test(arguments: list[str]) -> int:
    import pytest

    if not any(os.path.exists(argument.partition("::")[0]) for argument in arguments):  # noqa: PTH110
        os.chdir(ROOT)
    on_stop_signals(signal.default_int_handler)  # pytest takes SystemExit for one test's failure and carries on
    servers.forget("TUOS_BASE_URL", "ALLOWED_HOSTS", "DEFAULT_FROM_EMAIL")
    with servers.throwaway():
        return pytest.main(arguments or ["--numprocesses=2", "--dist=worksteal"])


def _bench(arguments: list[str]) -> int:
    from benchmarks import command

    return command.main(arguments)


def _django_command(command: str, arguments: list[str], *, on_demo: bool) -> None:
    folder = _enter(on_demo=on_demo)
    needs_database = command not in NEED_NO_DATABASE or any(word.startswith("--database") for word in arguments)
    if not needs_database or HELP_OPTIONS.intersection(arguments):
        servers.do_without()
        _run_django(command, *arguments)
    elif command == "replay":
        with servers.throwaway():
            os.environ["TUOS_THROWAWAY"] = "1"
            _migrate()
            _run_django(command, *arguments)
    else:
        if servers.missing():
            _refuse_unknown(command)
        with servers.borrowed(folder, prepare_database=(lambda: None) if command == "migrate" else _migrate):
            _run_django(command, *arguments)


def _refuse_unknown(command: str) -> None:
    """Catch a mistyped command before a database is made for it. Settings load once, so another process looks."""
    listing = subprocess.run(
        [sys.executable, str(ROOT / "manage.py"), "help", "--commands"],
        capture_output=True,
        text=True,
        check=False,
    )
    if listing.returncode == 0 and command not in (known := listing.stdout.split()):
        guesses = difflib.get_close_matches(command, [*known, *OWN_COMMANDS], n=1)
        advice = f"Did you mean {guesses[0]}?" if guesses else f"{installation.command()} help lists them all."
        raise StackError(f"There is no command {command!r}. {advice}")


def _migrate() -> None:
    import django
    from django.core.management import call_command

    django.setup()
    call_command("migrate", interactive=False, verbosity=0)


def _run_django(*arguments: str) -> None:
    from django.core.management import execute_from_command_line

    execute_from_command_line(["tuos", *arguments])


def _interrupt(number: int, frame: object) -> None:
    """Unwind, so that any servers started for this command are stopped."""
    raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)

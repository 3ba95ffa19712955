"""The command line. Every job gets an empty database on a throw-away PostgreSQL that syncs to disk as a live one does.

A job is a module of `benchmarks.jobs` with `run(participants, folder)`, which builds its market and yields comparisons.
"""

import argparse
import os
import platform
import tempfile
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import django
import psutil
import psycopg
from django.db import connection

from benchmarks import jobs
from benchmarks.measuring import POSTGRES_PID
from benchmarks.results import Comparison, NotMeasured, WrongResult
from benchmarks.sizes import NATIONAL, USUAL
from operations.stack import StackError, servers


def main(arguments: list[str]) -> int:
    """Return 1 if a target is missed. Targets are judged at the national size only."""
    names = sorted(module.name for module in iter_modules(jobs.__path__))
    parser = argparse.ArgumentParser(prog="tuos bench", description="Measure each job beside its baseline.")
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(names)}; all if none is given")
    parser.add_argument(
        "--participants", type=int, metavar="N", help=f"measure one size only (default: {USUAL}, then {NATIONAL})"
    )
    options = parser.parse_args(arguments)
    if unknown := set(options.jobs) - set(names):
        parser.error(f"there is no job {min(unknown)}; choose from {', '.join(names)}")
    if options.participants is not None and options.participants < 20:
        parser.error("a market needs at least 20 participants")
    with servers.throwaway(durable=True):
        _start()
        missed = [title for name in options.jobs or names for title in _run(name, options.participants)]
    if missed:
        print(f"\nMissed: {'; '.join(missed)}.")
    return int(bool(missed))


def _start() -> None:
    django.setup()
    from operations.management.commands.migrate import create_schema

    create_schema()
    os.environ[POSTGRES_PID] = str(psutil.Process(connection.connection.info.backend_pid).ppid())
    version = connection.connection.info.parameter_status("server_version")
    print(
        f"{os.cpu_count()} cores, {psutil.virtual_memory().total / (1 << 30):.0f} GB, {platform.machine()}, "
        f"Python {platform.python_version()}, PostgreSQL {version}"
    )
    _administer("CREATE DATABASE empty TEMPLATE tuos")


def _administer(*statements: str) -> None:
    connection.close()
    with psycopg.connect(os.environ["DATABASE_URL"], dbname="postgres", autocommit=True) as server:
        for statement in statements:
            server.execute(statement)


def _run(name: str, only: int | None) -> list[str]:
    """Print a job's figures at each of its sizes, and return the titles of those that miss a target."""
    job = import_module(f"{jobs.__name__}.{name}")
    usual: dict[str, Comparison] = {}
    missed = []
    for participants in [only] if only else getattr(job, "SIZES", (USUAL, NATIONAL)):
        print(f"\n{name}, {participants:,} participants", flush=True)
        _administer("DROP DATABASE tuos WITH (FORCE)", "CREATE DATABASE tuos TEMPLATE empty")
        with tempfile.TemporaryDirectory() as folder:
            try:
                for each in job.run(participants, Path(folder)):
                    misses = list(each.misses(usual.get(each.title))) if participants == NATIONAL else []
                    verdict = f". MISSED: {', '.join(misses)}" if misses else ""
                    print(f"  {each.title}: {each.describe(usual.get(each.title))}{verdict}", flush=True)
                    usual[each.title] = each
                    missed += [each.title] * bool(misses)
            except NotMeasured as error:
                print(f"  NOT MEASURED: {error}", flush=True)
                missed.append(f"{name} (not measured)")
            except WrongResult as error:
                raise StackError(f"The job {name} gave a wrong result. {error}") from None
    return missed

"""Timing one piece of work in a process of its own, so that its peak memory is its alone."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import django
import psutil

POSTGRES_PID = "TUOS_BENCH_POSTGRES_PID"


@dataclass(frozen=True)
class Cost:
    """`cpu_seconds` includes PostgreSQL's. `value` is what the work returned, for checking it."""

    seconds: float
    cpu_seconds: float | None = None
    megabytes: float | None = None
    value: Any = None


def measure(work: Callable[[], Any], *, warm_up: Callable[[], Any] | None = None, times: int = 1) -> Cost:
    """Do the work in a new process that has loaded Django and connected, and return the median of `times` costs.

    Both callables must pickle: use a module's function, or a `functools.partial` of one.
    """
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, mp_context=spawn, initializer=django.setup) as process:
        if warm_up:
            process.submit(timed, warm_up).result()
        return median([process.submit(timed, work).result() for _ in range(times)])


def median(costs: list[Cost]) -> Cost:
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def timed(work: Callable[[], Any]) -> Cost:
    """Do the work in this process."""
    from django.db import connection

    connection.ensure_connection()
    cpu_before, started = _cpu_seconds(), time.perf_counter()
    value = work()
    seconds = time.perf_counter() - started
    return Cost(seconds, _cpu_seconds() - cpu_before, _peak_megabytes(), value)


def _cpu_seconds() -> float:
    seconds = time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    server = psutil.Process(int(os.environ[POSTGRES_PID]))
    for process in (server, *server.children()):
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def _peak_megabytes() -> float:
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << 20)
    # Linux's getrusage starts a new program at its parent's peak.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024

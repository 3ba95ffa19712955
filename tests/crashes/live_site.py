"""`tuos serve` as an operator runs it, with a clock that a test can move and processes that it can kill."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import psycopg
import redis
from django.conf import settings

from core import agenda
from operations.stack.processes import is_alive, stop_recorded, write_whole

GATEWAY_SECRET = "a fictional secret shared with a fictional gateway"
PATIENCE_SECONDS = 300


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


class Site:
    def __init__(self, folder):
        self.folder, self.data, self.port, self.started = folder, folder / "home/serve", 0, []
        self.env = {
            "PATH": os.environ["PATH"],
            "PYTHONPATH": str(Path(__file__).with_name("clock")),
            "CLOCK_LEAD_FILE": str(folder / "lead"),
            "TUOS_HOME": str(folder / "home"),
            "TUOS_GATEWAY_SECRETS": GATEWAY_SECRET,
            "WEB_CONCURRENCY": "1",
            "TUOS_WORKERS": "1",
        }

    def set_clock(self, moment):
        self.lead_seconds = (moment - datetime.now(UTC)).total_seconds()
        write_whole(self.folder / "lead", str(self.lead_seconds))

    def move_clock(self, moment):
        """The scheduler cannot know that time has leapt, so it is woken."""
        self.set_clock(moment)
        agenda.wake()

    def now(self):
        return datetime.now(UTC) + timedelta(seconds=self.lead_seconds)

    def start(self):
        self.supervisor, output = self.command("serve", f"--port={self.port}")
        running = re.compile(r"running at http://127.0.0.1:(\d+)")
        eventually(lambda: running.search(output.read_text()) or self.supervisor.poll() is not None)
        assert self.supervisor.poll() is None, output.read_text()
        self.port = int(running.search(output.read_text())[1])
        self.addresses = json.loads((self.data / "addresses.json").read_text())
        self.valkey = redis.from_url(self.addresses["REDIS_URL"])

    def command(self, *arguments, **env):
        """Start a command, and return its process and the file of its output."""
        output = self.folder / f"{len(self.started)}-{arguments[0]}.log"
        with output.open("w") as file:
            argv = [sys.executable, str(settings.BASE_DIR / "manage.py"), *arguments]
            self.started.append(subprocess.Popen(argv, env=self.env | env, stdout=file, stderr=file))
        return self.started[-1], output

    def close(self):
        for process in reversed(self.started):
            process.terminate()
            process.wait()
        stop_recorded(self.data / "processes")
        for output in sorted(self.folder.glob("*.log")):
            print(output.name, output.read_text(), sep="\n")  # shown if the test fails

    def kill(self, name, number=signal.SIGKILL):
        """Signal one of the supervisor's children, and wait for its end."""
        process = psutil.Process(json.loads((self.data / f"processes/{name}.json").read_text())["pid"])
        process.send_signal(number)
        eventually(lambda: not is_alive(process))

    def cut_the_power(self):
        self.supervisor.send_signal(signal.SIGSTOP)
        family = [supervisor := psutil.Process(self.supervisor.pid), *supervisor.children(recursive=True)]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.supervisor.wait()
        eventually(lambda: not any(map(is_alive, family)))

    @contextmanager
    def unattended(self):
        """What dies in this block stays down until its end."""
        self.supervisor.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.supervisor.send_signal(signal.SIGCONT)

    @contextmanager
    def holding(self, model, mode="EXCLUSIVE"):
        """Stop all that writes to a table at that very statement. Yields a function that waits until some do."""
        table = model._meta.db_table
        holder = psycopg.connect(self.addresses["DATABASE_URL"])
        waiting = "SELECT count(*) FROM pg_locks WHERE relation = %s::regclass AND NOT granted"
        try:
            holder.execute(f"LOCK TABLE {table} IN {mode} MODE")
            yield lambda count=1: eventually(lambda: holder.execute(waiting, [table]).fetchone()[0] >= count)
        finally:
            holder.close()

"""The real command line, servers and gunicorn, around a tiny Django project that starts quickly and keeps notes."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from operations.stack import folders
from operations.stack.installation import ROOT
from operations.stack.processes import is_alive, stop_recorded

SETTINGS = """
import environ
SECRET_KEY = environ.Env().str("SECRET_KEY")
DATABASES = {"default": environ.Env().db_url("DATABASE_URL")}
INSTALLED_APPS = ["config"]
"""
WSGI = """
def application(environ, start_response):
    start_response("200 OK", [])
    return [b"open"]
"""
COMMAND = """
import os, sys, time
import redis
from django.core.management import BaseCommand
from django.db import connection

def sql(query, *values):
    return connection.cursor().execute(query, values)

class Command(BaseCommand):
    def add_arguments(self, parser):
        parser.add_argument("words", nargs="*")

    def handle(self, words, **options):
        {}
"""
NOTE = """
        sql("CREATE TABLE IF NOT EXISTS note (word text CHECK (word NOT LIKE 'sealed%%'))")
        queue = redis.from_url(os.environ["REDIS_URL"])
        for word in words:
            sql("INSERT INTO note VALUES (%s)", word)
            queue.incr("notes")
        print(*[word for (word,) in sql("SELECT word FROM note")], int(queue.get("notes") or 0))
"""
COMMANDS = {
    "note": NOTE,
    "fill_demo": "print('filled', os.environ['TUOS_DEMO'])",
    "welcome": "print('welcome to', os.environ['TUOS_BASE_URL'])",
    "worker": "time.sleep(600)",
    "scheduler": "time.sleep(600)",
    "replay": "print(os.environ['TUOS_THROWAWAY'], sql('SHOW data_directory').fetchone()[0], os.getcwd(), flush=True);"
    "time.sleep(600) if words == ['wait'] else sys.exit(3)",
}


def eventually(condition):
    deadline = time.monotonic() + 90
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


class Project:
    def __init__(self, root, home):
        self.root, self.home, self.started = root, home, []
        self.env = {"PATH": os.environ["PATH"], "TUOS_HOME": str(home), "WEB_CONCURRENCY": "1"}

    def argv(self, arguments):
        return [sys.executable, str(self.root / "manage.py"), *arguments]

    def run(self, *arguments, **env):
        return subprocess.run(
            self.argv(arguments), env=self.env | env, cwd=self.root.parent, capture_output=True, text=True, check=False
        )

    def start(self, *arguments, until=r"welcome to (\S+)\n", **env):
        """Start a command and return its process and the first thing that `until` captures in its output."""
        log = self.root / f"output-{len(self.started)}"
        with log.open("w") as output:
            process = subprocess.Popen(self.argv(arguments), env=self.env | env, stdout=output, stderr=output)
        self.started.append(process)
        eventually(lambda: re.search(until, log.read_text()) or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        return process, re.search(until, log.read_text())[1]

    def pid(self, name):
        return json.loads((self.home / f"serve/processes/{name}.json").read_text())["pid"]


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "project"
    shutil.copytree(ROOT / "operations/stack", root / "operations/stack")
    for name in ("manage.py", "operations/cli.py"):
        shutil.copy(ROOT / name, root / name)
    commands = root / "config/management/commands"
    commands.mkdir(parents=True)
    for package in ("config", "operations"):
        (root / package / "__init__.py").touch()
    (root / "config/settings.py").write_text(SETTINGS)
    (root / "config/wsgi.py").write_text(WSGI)
    for name, body in COMMANDS.items():
        (commands / f"{name}.py").write_text(COMMAND.format(body))
    holder = folders.make_temporary_folder(parent="/tmp")  # under root, PostgreSQL's user cannot enter tmp_path
    project = Project(root, holder / "home")
    yield project
    for process in project.started:
        process.terminate()
        process.wait()
    for records in holder.glob("*/*/processes"):
        stop_recorded(records)
    shutil.rmtree(holder)


def family(process):
    return psutil.Process(process.pid).children(recursive=True)


def get(url):
    with build_opener(ProxyHandler({})).open(url, timeout=60) as response:
        return response.read()


def callers_servers(tmp_path):
    """Addresses at which nothing listens, so that any use of them fails."""
    return {"DATABASE_URL": f"postgresql://x@/x?host={tmp_path}", "REDIS_URL": f"unix://{tmp_path}/none"}


def test_the_site_outlives_its_children_and_its_own_death_and_keeps_its_data(project):
    first, url = project.start("serve", "--port", "0")
    key = project.home / "serve/secret_key"
    secret = key.read_text()
    assert get(url) == b"open"
    assert key.stat().st_mode & 0o777 == 0o600
    assert project.run("note", "kept").stdout == "kept 1\n"

    second = project.run("serve", "--port", "0")
    assert second.returncode == 1
    assert f"already running on {project.home}/serve (process {first.pid})" in second.stderr

    killed = {name: project.pid(name) for name in ("postgres", "valkey", "web", "worker-auction")}
    for pid in killed.values():
        os.kill(pid, signal.SIGKILL)
    eventually(lambda: all(project.pid(name) != pid for name, pid in killed.items()))
    eventually(lambda: project.run("note").stdout == "kept 1\n")
    assert get(url) == b"open"

    orphans = family(first)
    first.kill()
    first.wait()
    third, same_url = project.start("serve", "--port", url.rpartition(":")[2])
    assert get(same_url) == b"open"
    assert not any(map(is_alive, orphans))
    assert project.run("note", "more").stdout == "kept more 2\n"
    assert key.read_text() == secret

    children = family(third)
    third.send_signal(signal.SIGINT)
    assert third.wait() == 0
    assert not any(map(is_alive, children))


def test_the_demo_has_its_own_servers_and_can_be_reset(project, tmp_path):
    live = callers_servers(tmp_path)
    assert project.run("--demo", "note", "old", **live).stdout == "old 1\n"

    project.start("demo", "--reset", "--port", "0", until=r"(?s)(filled 1).*welcome to", **live)

    assert project.run("--demo", "note", **live).stdout == "0\n"
    assert not (project.home / "serve").exists()


def test_a_command_starts_servers_even_in_an_awkward_folder_and_they_log_no_data(project):
    home = project.home.with_name("Niño's data, " + "long " * 20)

    refused = project.run("note", "fine", "sealed-4.25", TUOS_HOME=str(home))

    assert "sealed-4.25" in refused.stderr
    log = (home / "serve/logs/postgres.log").read_text()
    assert "is shut down" in log
    assert "sealed" not in log
    assert "INSERT" not in log
    assert project.run("note", TUOS_HOME=str(home)).stdout == "fine 1\n"


def test_a_given_database_is_used_while_the_queue_stays_embedded(project):
    project.start("demo", "--port", "0")
    database = json.loads((project.home / "demo/addresses.json").read_text())["DATABASE_URL"]

    assert project.run("note", "shared", DATABASE_URL=database).stdout == "shared 1\n"
    assert project.run("--demo", "note").stdout == "shared 0\n"
    assert not (project.home / "serve/postgres").exists()


def test_a_replay_runs_in_a_database_of_its_own_and_passes_on_its_exit_status(project, tmp_path):
    replay = project.run("replay", **callers_servers(tmp_path))

    throwaway, data, directory = replay.stdout.split()
    assert (replay.returncode, throwaway, directory) == (3, "1", str(tmp_path))
    assert not Path(data).parent.exists()
    assert not project.home.exists()


def test_the_web_server_runs_alone_on_given_servers_and_stops_when_told(project, tmp_path):
    assert "Set DATABASE_URL and REDIS_URL" in project.run("web").stderr

    web, port = project.start("web", "--port=0", until=r"port (\d+)\.", SECRET_KEY="k", **callers_servers(tmp_path))

    assert get(f"http://127.0.0.1:{port}") == b"open"
    web.terminate()
    assert web.wait() == 0
    assert not project.home.exists()


def test_a_killed_replay_leaves_nothing_behind(project):
    replay, data = project.start("replay", "wait", until=r"1 (\S+) ")
    children = family(replay)

    replay.kill()

    eventually(lambda: not any(map(is_alive, children)))
    assert not Path(data).parent.exists()


def test_help_checks_and_mistyped_commands_make_no_data_folder(project):
    assert "./tuos demo" in project.run().stdout
    assert "  ../market/tuos demo" in project.run(TUOS_COMMAND="../market/tuos").stdout
    assert "not part of the installed package" in project.run("bench").stderr
    assert "usage: tuos replay" in project.run("replay", "--help").stdout
    assert project.run("makemigrations", "--check").stderr == ""
    assert "Did you mean demo?" in project.run("dmeo").stderr
    assert not project.home.exists()

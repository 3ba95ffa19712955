import json
import signal
import socket
import sys
import time

import psutil
import pytest

from operations.stack import StackError, site
from operations.stack.processes import STEADY_SECONDS, Program, Supervisor, is_alive, stop_recorded


def python(code, **options):
    return Program(name="child", argv=[sys.executable, "-c", code], **options)


def test_a_child_that_keeps_dying_waits_longer_each_time_up_to_a_limit(tmp_path):
    with Supervisor(tmp_path) as supervisor:
        supervisor.start(Program(name="child", argv=["false"]))
        waits = []
        for _ in range(8):
            child = supervisor.children["child"]
            child.process.wait()
            supervisor.tend(now=child.started_at)
            waits.append(round(child.restart_at - child.started_at, 3))
            supervisor.tend(now=child.restart_at - 0.1)
            assert supervisor.children["child"] is child
            supervisor.tend(now=child.restart_at)

        assert waits == [0.5, 1, 2, 4, 8, 16, 30, 30]

        child = supervisor.children["child"]
        child.process.wait()
        supervisor.tend(now=child.started_at + STEADY_SECONDS + 1)
        assert child.delay_seconds == 0.5


def test_a_child_that_will_not_stop_is_killed_with_its_own_children(tmp_path):
    ready = tmp_path / "ready"
    code = f"""
import signal, subprocess, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
subprocess.Popen(["sleep", "600"], start_new_session=True)
open({str(ready)!r}, "w")
time.sleep(600)
"""
    with Supervisor(tmp_path) as supervisor:
        supervisor.start_and_await(python(code, grace_seconds=0.1), ready=ready.exists, timeout_seconds=60)
        process = supervisor.children["child"].process
        (grandchild,) = psutil.Process(process.pid).children()

    assert process.returncode == -signal.SIGKILL
    assert not is_alive(grandchild)


def test_a_child_that_dies_while_starting_is_reported_with_its_log(tmp_path):
    program = python("raise SystemExit('disk is full')", log=tmp_path / "log")

    with Supervisor(tmp_path) as supervisor, pytest.raises(StackError, match=r"(?s)child did not start.*disk is full"):
        supervisor.start_and_await(program, ready=lambda: False, timeout_seconds=60)


def test_a_process_that_only_inherited_an_old_number_is_left_alone(tmp_path):
    old = tmp_path / "old"
    old.mkdir()
    with Supervisor(tmp_path / "new") as supervisor:
        stranger = supervisor.start(Program(name="child", argv=["sleep", "600"])).process
        record = json.loads((tmp_path / "new/child.json").read_text())
        (old / "child.json").write_text(json.dumps(record | {"created": time.time() - 3600}))

        stop_recorded(old)

        assert stranger.poll() is None
        assert list(old.iterdir()) == []


def test_a_busy_port_is_refused_when_asked_for_and_skipped_otherwise(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(site, "FIRST_PORT", port)

        with pytest.raises(StackError, match=f"Port {port} is in use"):
            site.listen(bind="127.0.0.1", port=port)
        with site.listen(bind="127.0.0.1", port=None) as listener:
            assert listener.getsockname()[1] > port

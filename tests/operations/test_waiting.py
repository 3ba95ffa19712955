import os
import pty

from operations.stack import waiting


def test_a_terminal_sees_the_step_as_it_goes_on_and_then_a_clean_line(monkeypatch):
    monkeypatch.setattr(waiting, "TICK_SECONDS", 0.001)
    screen, terminal = pty.openpty()
    step, seen = "Loading", b""
    with waiting.showing(lambda: step, terminal=terminal):
        for step in ("Loading", "Printing"):
            while step.encode() not in seen:
                seen += os.read(screen, 1 << 16)
    os.write(terminal, b"$")
    while b"$" not in seen:
        seen += os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)

    assert seen.startswith(b"\033[K  Loading (")
    assert seen.endswith(b"\r\033[K\r$")


def test_a_pipe_gets_nothing():
    reader, writer = os.pipe()
    with waiting.showing(lambda: "Loading", terminal=writer):
        pass
    os.close(writer)

    with os.fdopen(reader) as pipe:
        assert pipe.read() == ""

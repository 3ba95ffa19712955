"""A line that tells the person at the terminal what a slow step is doing."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

TICK_SECONDS = 1.0
STDERR = 2
CLEAR = "\033[K"


@contextmanager
def showing(describe: Callable[[], str], *, terminal: int = STDERR) -> Iterator[None]:
    """Rewrite one line each second, and erase it at the end. A pipe or a log gets nothing.

    The cursor stays at the line's start, so that any other output takes its place.
    """
    ended, started = threading.Event(), time.monotonic()

    def write(text: str) -> None:
        with suppress(OSError):  # straight to the descriptor, so that a fork inherits no held lock
            os.write(terminal, f"{CLEAR}{text}\r".encode())

    def tick() -> None:
        while os.isatty(terminal) and not ended.wait(TICK_SECONDS):
            write(f"  {describe()} ({time.monotonic() - started:.0f} s)")

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        ended.set()
        ticker.join()
        if os.isatty(terminal):
            write("")

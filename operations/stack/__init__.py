"""The processes that Tuos runs on: data folders, embedded servers and their supervisor. Nothing here imports Django."""

import contextlib
import sys


class StackError(Exception):
    """A failure to start, worded for the person at the terminal."""


def say(message: str) -> None:
    """Tell the person at the terminal, who may have closed it."""
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr, flush=True)

"""A long command's progress in the terminal."""

import time

from django.core.management.base import OutputWrapper

QUIET_SECONDS = 1


class ProgressLines:
    """Writes a line a second. Once it has begun to, a step that cannot tell how far it is gets its line at once."""

    def __init__(self, stream: OutputWrapper) -> None:
        self._stream = stream
        self._shown_at, self._step = time.monotonic(), ""

    def __call__(self, step: str, done: int, total: int) -> None:
        if time.monotonic() - self._shown_at >= QUIET_SECONDS or (not total and self._step not in ("", step)):
            self._shown_at, self._step = time.monotonic(), step
            self._stream.write(
                f"{step}: {done:,} rows, {100 * done // total}%" if total else f"{step}…", style_func=str
            )

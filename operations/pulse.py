"""Signs of life from the scheduler and the workers: keys in Redis that expire unless they are renewed.

Redis's own clock expires them, so neither the demo's clock nor another machine's matters.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

from django.conf import settings
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

SCHEDULER = "scheduler"
BEAT_SECONDS = 2
SILENT_AFTER_SECONDS = 30
TIMEOUT_SECONDS = 2


def worker_of(queue: str) -> str:
    return f"worker:{queue}"


def beat(names: Iterable[str]) -> None:
    for name in names:
        _client(settings.REDIS_URL).set(_key(name), 1, ex=SILENT_AFTER_SECONDS)


def heard(names: list[str]) -> set[str]:
    """Return those that have given a sign of life lately. Raises RedisError."""
    with _client(settings.REDIS_URL).pipeline(transaction=False) as pipeline:
        for name in names:
            pipeline.exists(_key(name))
        return {name for name, exists in zip(names, pipeline.execute(), strict=True) if exists}


@contextmanager
def beating(names: list[str]) -> Iterator[None]:
    """Beat from a thread, so that a worker in the middle of a long run is not taken for dead."""
    ended = threading.Event()

    def keep_beating() -> None:
        while not ended.is_set():
            with suppress(RedisError):
                beat(names)
            ended.wait(BEAT_SECONDS)

    threading.Thread(target=keep_beating, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _key(name: str) -> str:
    return f"tuos:pulse:{name}"


@cache
def _client(url: str) -> Redis:
    """One that gives up quickly, since pages wait for it. Its one retry replaces a connection that a restart broke."""
    return Redis.from_url(
        url, socket_timeout=TIMEOUT_SECONDS, socket_connect_timeout=TIMEOUT_SECONDS, retry=Retry(NoBackoff(), 1)
    )

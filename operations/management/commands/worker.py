"""`tuos worker`: an RQ worker that does not fork, so that it loads the PDF library once."""

import logging
import os
import time
from typing import Any

import django_rq
from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django_rq.workers import get_worker
from redis import RedisError
from rq.worker import SimpleWorker

from operations import pulse

logger = logging.getLogger(__name__)

RETRY_SECONDS = 2
NICENESS = 5


class Worker(SimpleWorker):
    def subscribe(self) -> None:
        """Tuos sends its workers no commands, and the thread that listens for them can take a minute to stop."""


class Command(BaseCommand):
    help = "Do the duties that the scheduler queues."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queues", nargs="*", help=f"any of {', '.join(settings.RQ_QUEUES)}; all if none is given")
        parser.add_argument("--burst", action="store_true", help="stop once the queues are empty")
        parser.add_argument("--nice", action="store_true", help="give way to other processes on a busy machine")

    def handle(self, *args: Any, queues: list[str], burst: bool, nice: bool, **options: Any) -> None:
        if unknown := set(queues) - set(settings.RQ_QUEUES):
            raise CommandError(f"There is no queue named {min(unknown)}.")
        names = queues or list(settings.RQ_QUEUES)
        if nice:
            os.nice(NICENESS)
        if not burst:
            _await_redis()
        worker = get_worker(*names, worker_class=f"{__name__}.Worker")
        worker.max_connection_wait_time = RETRY_SECONDS  # RQ's own wait grows to a minute
        # One that is about to stop is no sign that the queue is served.
        with pulse.beating([] if burst else [pulse.worker_of(name) for name in names]):
            worker.work(burst=burst, logging_level="WARNING")


def _await_redis() -> None:
    """Dying instead would make the supervisor wait ever longer before the next start."""
    while True:
        try:
            django_rq.get_connection().ping()
        except RedisError as error:
            logger.warning("The worker cannot reach Redis, and will try again: %s", error)
            time.sleep(RETRY_SECONDS)
        else:
            return

"""`tuos worker`: an RQ worker that does not fork, so that it loads the PDF library once."""

from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django_rq.workers import get_worker


class Command(BaseCommand):
    help = "Do the duties that the scheduler queues."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queues", nargs="*", help=f"any of {', '.join(settings.RQ_QUEUES)}; all if none is given")
        parser.add_argument("--burst", action="store_true", help="stop once the queues are empty")

    def handle(self, *args: Any, queues: list[str], burst: bool, **options: Any) -> None:
        if unknown := set(queues) - set(settings.RQ_QUEUES):
            raise CommandError(f"There is no queue named {min(unknown)}.")
        worker = get_worker(*(queues or settings.RQ_QUEUES), worker_class="rq.worker.SimpleWorker")
        worker.work(burst=burst, logging_level="WARNING")

"""`tuos scheduler`: queue each duty as it falls due. Running two does no harm."""

from contextlib import suppress
from typing import Any

from django.core.management.base import BaseCommand

from operations import scheduler


class Command(BaseCommand):
    help = "Queue each duty as it falls due."

    def handle(self, *args: Any, **options: Any) -> None:
        with suppress(KeyboardInterrupt):
            scheduler.run_forever()

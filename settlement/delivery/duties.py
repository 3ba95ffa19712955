"""Delivering each statement once its participant has a passphrase. A replay delivers nothing."""

from collections.abc import Iterator
from datetime import datetime

from django.conf import settings

from core.agenda import Duty, Task, register
from core.errors import RefusedError
from settlement.delivery.selectors import UNDELIVERED, passphrases, statements
from settlement.delivery.services.sending import deliver


def _to_deliver(until: datetime) -> Iterator[Task]:
    if not settings.THROWAWAY:
        ready = UNDELIVERED.rows().filter(participant__passphrase__in=passphrases())
        for number, issued_at, set_at in ready.values_list("number", "issued_at", "participant__passphrase__set_at"):
            yield Task(number, max(issued_at, set_at), f"Deliver {number}")


def _deliver(subject: str, now: datetime) -> list[str]:
    try:
        deliver(statements().get(number=subject), now=now)
    except RefusedError as refusal:
        return [str(refusal)]
    return []


register(Duty("deliver_statement", _to_deliver, _deliver, rank=85, queue="print", routine=True))

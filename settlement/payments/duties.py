"""Interest that waited for its rate."""

from collections.abc import Iterator
from datetime import datetime

from core.agenda import Duty, Task, register, undone
from settlement.payments.models import Bounce
from settlement.payments.services.bounces import bill_held_interest


def _held_interest(until: datetime) -> Iterator[Task]:
    bounces = undone("cheque_interest", Bounce.objects.filter(interest_held=True))
    for pk, recorded_at, reference in bounces.values_list("pk", "recorded_at", "cheque__reference"):
        yield Task(str(pk), recorded_at, f"Interest on bounced cheque {reference}")


def _bill_interest(subject: str, now: datetime) -> list[str]:
    return bill_held_interest(Bounce.objects.get(pk=subject), now=now)


register(Duty("cheque_interest", _held_interest, _bill_interest))

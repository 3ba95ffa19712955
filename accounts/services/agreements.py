"""Ending an agreement before its time."""

from datetime import date, datetime

from django.db import transaction

from accounts.models import Agreement, User
from accounts.notices import notify
from core import workflow
from core.errors import RefusedError
from core.hours import format_day, local_date


@transaction.atomic
def terminate_agreement(
    agreement: Agreement, *, from_date: date, note: str, by: User, now: datetime, clause: str = "E-ODPS IRR 16"
) -> None:
    """From that date the customer can neither bid nor win. What it was awarded before is still billed (IRR 7d)."""
    agreement.refresh_from_db(from_queryset=Agreement.objects.select_for_update())
    if from_date < local_date(now):
        raise RefusedError("An agreement cannot be terminated from a day that has passed.")
    if from_date > agreement.to_date:
        raise RefusedError(f"The agreement ends by itself on {format_day(agreement.to_date)}.")
    if agreement.terminated_from and agreement.terminated_from <= from_date:
        raise RefusedError(f"The agreement is already terminated from {format_day(agreement.terminated_from)}.")
    agreement.terminated_from = from_date
    agreement.save(update_fields=["terminated_from"])
    workflow.record(agreement, f"Terminated from {format_day(from_date)}", by=by, now=now, note=note)
    for party in filter(None, (agreement.participant, agreement.participant.host)):
        notify(
            party,
            kind="termination",
            subject=f"Notice of termination: {agreement.participant.name}",
            body=(
                f"The {agreement} is terminated from {format_day(from_date)}. No bid for that day or a later one "
                f"will be accepted or awarded. Awards already made, and amounts owed, still stand.\n\nGround: {note}"
            ),
            clause=clause,
            legal=True,
            now=now,
        )

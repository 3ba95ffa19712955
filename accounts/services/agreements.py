"""Recording, correcting and ending agreements."""

from datetime import date, datetime
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse

from accounts.attachments import attach
from accounts.models import Agreement, Participant, User
from accounts.notices import notify
from accounts.services.changes import save_changes
from core import agenda, workflow
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.hours import format_day, local_date
from core.locks import lock


def parties_to(agreement: Agreement) -> list[Participant]:
    """Return who signs besides the operator: the customer and its host utility, if it has one (IRR 17a)."""
    return [party for party in (agreement.participant, agreement.participant.host) if party]


@transaction.atomic
def record_agreement(*, participant: Participant, by: User, now: datetime, note: str = "", **terms: Any) -> Agreement:
    """Put a signed agreement on record. It is in force from its first date."""
    require_area(by, Area.PARTICIPANTS)
    if Market.EODPS not in participant.markets:
        raise RefusedError(f"{participant.name} is not in E-ODPS. Add that market to its details first.")
    lock(f"agreements:{participant.pk}")
    agreement = Agreement(participant=participant)
    save_changes(agreement, terms)
    workflow.record(agreement, "Recorded", by=by, now=now, note=note)
    agenda.wake(retry_held=True)
    return agreement


@transaction.atomic
def amend_agreement(agreement: Agreement, *, note: str, by: User, now: datetime, **terms: Any) -> None:
    require_area(by, Area.PARTICIPANTS)
    lock(f"agreements:{agreement.participant_id}")
    agreement.refresh_from_db(from_queryset=Agreement.objects.select_for_update())
    if agreement.terminated_from:
        raise RefusedError("A terminated agreement cannot be amended.")
    changes = save_changes(agreement, terms)
    if not changes:
        raise RefusedError("These are the terms on record already.")
    workflow.record(agreement, "Amended", by=by, now=now, note=f"{changes}\nReason: {note}")
    for party in parties_to(agreement):
        notify(
            party,
            kind="amendment",
            subject=f"Memorandum of Agreement amended: {agreement.participant.name}",
            body=f"The {agreement} was amended.\n\n{changes}\n\nReason: {note}",
            link=reverse("company") if party == agreement.participant else "",
            now=now,
        )
    agenda.wake(retry_held=True)


@transaction.atomic
def attach_to_agreement(agreement: Agreement, *, title: str, file: UploadedFile, by: User, now: datetime) -> None:
    require_area(by, Area.PARTICIPANTS)
    attach(agreement, file, title=title, readers=parties_to(agreement), by=by, now=now)
    workflow.record(agreement, f"Attached: {title}", by=by, now=now)


@transaction.atomic
def terminate_agreement(
    agreement: Agreement, *, from_date: date, note: str, by: User, now: datetime, clause: str = "E-ODPS IRR 16"
) -> None:
    """From that date the customer can neither bid nor win. What it was awarded before is still billed (IRR 7d).

    A renewal that is already signed ends with it. Metering officers terminate for tampering (IRR 11c).
    """
    if not by.can(Area.METERING):
        require_area(by, Area.PARTICIPANTS)
    lock(f"agreements:{agreement.participant_id}")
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
    for later in agreement.participant.agreements.filter(from_date__gt=agreement.to_date, terminated_from=None):
        later.terminated_from = later.from_date
        later.save(update_fields=["terminated_from"])
        workflow.record(later, "Terminated with the agreement before it", by=by, now=now, note=note)
    for party in parties_to(agreement):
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

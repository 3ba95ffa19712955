"""The yearly meeting of the parties to an agreement (E-ODPS IRR 18a)."""

from collections.abc import Sequence
from datetime import date, datetime

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse

from accounts.attachments import attach
from accounts.models import Participant, User
from accounts.notices import notify
from accounts.selectors import agreements_in_force
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import end_of_day, format_day, local_date
from core.locks import lock
from settlement.disputes.models import Meeting

CLAUSE = "E-ODPS IRR 18a"


@transaction.atomic
def record_meeting(
    customer: Participant,
    *,
    held_date: date,
    attendees: str,
    minutes: str,
    by: User,
    now: datetime,
    attachments: Sequence[UploadedFile] = (),
) -> Meeting:
    require_area(by, Area.PARTICIPANTS)
    if held_date > local_date(now):
        raise RefusedError(f"{format_day(held_date)} is still in the future. Record the meeting once it is held.")
    if not (agreement := agreements_in_force(held_date).filter(participant=customer).first()):
        raise RefusedError(f"{customer} had no agreement in force on {format_day(held_date)}.")
    lock(f"meeting:{customer.pk}")
    if agreement.meetings.filter(held_date=held_date).exists():
        raise RefusedError(f"The meeting of {format_day(held_date)} is already on record.")
    meeting = Meeting.objects.create(
        agreement=agreement, held_date=held_date, attendees=attendees, minutes=minutes, recorded_by=by, recorded_at=now
    )
    for file in attachments:
        attach(meeting, file, title="Record of the meeting", readers=_parties(customer), by=by, now=now)
    for party in _parties(customer):
        notify(
            party,
            kind="yearly_meeting",
            subject=f"Record of the yearly meeting of {format_day(held_date)}",
            body=f"On the agreement with {customer.name}. Present: {attendees}\n\n{minutes}",
            clause=CLAUSE,
            link=reverse("meetings"),
            now=now,
        )
    return meeting


def remind(customer: Participant, due_date: date, *, now: datetime) -> None:
    for party in _parties(customer):
        notify(
            party,
            kind="yearly_meeting",
            key=f"yearly_meeting:{customer.pk}:{due_date}:{party.pk}",
            subject=f"The yearly meeting is due by {format_day(due_date)}",
            body=(
                f"The parties to the agreement with {customer.name} meet at least once a year to discuss its progress. "
                "Please tell us which dates suit you."
            ),
            clause=CLAUSE,
            link=reverse("meetings"),
            due_at=end_of_day(due_date),
            now=now,
        )


def _parties(customer: Participant) -> list[Participant]:
    return [customer, customer.host] if customer.host else [customer]

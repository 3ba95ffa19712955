"""Opening an application, by a letter of intent or as a renewal, and closing one that goes no further."""

from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from accounts.accreditation import rules
from accounts.accreditation.models import OPEN, Application, State
from accounts.accreditation.selectors import renewable_agreements
from accounts.accreditation.services.telling import due_day, keep_file, share_files, tell_applicant, tell_host
from accounts.accreditation.workflow import deadline, move
from accounts.models import Agreement, Grid, Participant, User
from core import agenda, workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import DAY, format_day, local_date
from core.locks import lock
from core.numbering import next_number

MOST_LETTERS_AN_HOUR = 20
MOST_FROM_ONE_SENDER = 3


@transaction.atomic
def send_letter(
    *, secret: UUID, client_address: str, file: UploadedFile | None, now: datetime, **details: Any
) -> Application:
    """Take a letter from the public form. The form carries the secret, so sending it twice makes one application."""
    lock("letters of intent")
    if sent := Application.objects.filter(secret=secret).first():
        return sent
    recent = Application.objects.filter(entered_at__gt=now - timedelta(hours=1)).exclude(client_address="")
    same_sender = recent.filter(client_address=client_address) | recent.filter(email__iexact=details["email"])
    if recent.count() >= MOST_LETTERS_AN_HOUR or same_sender.count() >= MOST_FROM_ONE_SENDER:
        raise RefusedError("Too many letters have come in. Try again in an hour, or send yours on paper.")
    application = Application(secret=secret, client_address=client_address, received_date=local_date(now), **details)
    return _receive(application, "Letter of intent received online", file, by=None, now=now)


@transaction.atomic
def enter_letter(*, file: UploadedFile | None, by: User, now: datetime, **details: Any) -> Application:
    require_area(by, Area.PARTICIPANTS)
    application = Application(**details)
    if application.received_date > local_date(now):
        raise RefusedError("A letter cannot have been received on a day still to come.")
    done = f"Letter of intent received on paper on {format_day(application.received_date)}"
    return _receive(application, done, file, by=by, now=now)


def _receive(
    application: Application, done: str, file: UploadedFile | None, *, by: User | None, now: datetime
) -> Application:
    _check_category(application, now=now)
    _open(application, done, by=by, now=now)
    keep_file(application, file, "Letter of intent", by=by, now=now)
    # Anybody can have this sent to any address, so it repeats nothing that they typed.
    body = f"We have your letter of intent to join E-ODPS, and expect to answer by {due_day(application)}."
    tell_applicant(application, "Letter of intent received", body, now=now)
    return application


def _open(application: Application, done: str, *, by: User | None, now: datetime) -> None:
    application.number = next_number("EODPS-AP", now=now)
    application.entered_at, application.due_at = now, deadline(application, now=now)
    application.save()
    workflow.record(application, done, by=by, now=now)
    agenda.wake()


def check_start(from_date: date, *, now: datetime) -> None:
    today = local_date(now)
    if not today <= from_date <= today + rules.LATEST_START:
        raise RefusedError(f"Choose a first day from {format_day(today)} to {format_day(today + rules.LATEST_START)}.")


def _check_category(application: Application, *, now: datetime) -> None:
    check_start(application.from_date, now=now)
    kind, host = application.kind, application.host
    if kind == Application.Kind.IPP and not application.self_generates:
        raise RefusedError("An Independent Power Producer joins under Phase I only (IRR 1c-d).")
    if kind == Application.Kind.EMBEDDED_CUSTOMER and host is None:
        raise RefusedError("An embedded customer must name its host utility.")
    if host and kind == Application.Kind.BULK_CUSTOMER:
        raise RefusedError("A directly connected customer has no host utility. Leave it blank, or apply as embedded.")
    if host and host.grid_id != application.grid_id:
        raise RefusedError(f"{host.name} is in {host.grid}, not in {application.grid}.")


@transaction.atomic
def categorise(
    application: Application,
    *,
    code: str,
    registered: bool,
    grid: Grid,
    host: Participant | None,
    by: User,
    now: datetime,
    **details: Any,
) -> None:
    """Accept a letter under a category of IRR 1, or correct an accepted one."""
    is_new = application.state == State.RECEIVED
    move(application, "accept" if is_new else "recategorise", by=by, now=now)
    if application.renews_id:
        raise RefusedError("A renewal keeps its participant's details. Change them on the participant's page.")
    application.referred &= host == application.host
    application.grid, application.host = grid, host
    for name, value in details.items():
        setattr(application, name, value)
    _give_code(application, code, registered=registered)
    _check_category(application, now=now)
    application.save()
    share_files(application)
    body = (
        f"{application.name} applies under item {application.category} of the IRR, {application.get_phase_display()}. "
        f"Your application's page lists the requirements. Please submit them by {due_day(application)}."
    )
    tell_applicant(application, "Letter of intent accepted" if is_new else "Category changed", body, now=now)


def _give_code(application: Application, code: str, *, registered: bool) -> None:
    lock(f"applications:{code.upper()}")
    if other := Application.objects.filter(code__iexact=code, state__in=OPEN).exclude(pk=application.pk).first():
        raise RefusedError(f"{other.number}, of {other.name}, is open under the code {code}.")
    participant = Participant.objects.filter(code__iexact=code).first()
    if registered and participant is None:
        raise RefusedError(f"No participant has the code {code}.")
    if participant and not registered:
        raise RefusedError(f"{participant.name} has the code {code}. Choose another, or say that it is the applicant.")
    if participant and (participant.grid, participant.host) != (application.grid, application.host):
        raise RefusedError(f"{participant} is on record with another grid or host utility. Make the two agree.")
    application.code, application.participant = code, participant


@transaction.atomic
def start_renewal(agreement: Agreement, *, phase: int, by: User, now: datetime) -> Application:
    """A renewal needs no letter of intent, and its dependable capacity carries over untested (IRR 2a)."""
    participant, today = agreement.participant, local_date(now)
    if not by.acts_for(participant.pk):
        require_area(by, Area.PARTICIPANTS)
    lock(f"applications:{participant.code.upper()}")
    if not renewable_agreements(today).filter(pk=agreement.pk).exists():
        raise RefusedError(
            f"An agreement is renewed once, within {rules.RENEWAL_WINDOW.days} days of its end, "
            "and not if it was terminated."
        )
    usual_kind = Application.Kind.EMBEDDED_CUSTOMER if participant.host else Application.Kind.BULK_CUSTOMER
    application = Application(
        state=State.GATHERING,
        received_date=today,
        participant=participant,
        renews=agreement,
        kind=participant.kind if participant.kind in ("cluster", "ipp") else usual_kind,
        phase=phase,
        from_date=max(agreement.to_date + DAY, today),
        dependable_kw=agreement.dependable_kw,
        facility_limit_kw=agreement.facility_limit_kw,
        **{name: getattr(participant, name) for name in ("code", "name", "address", "tin", "email", "grid", "host")},
    )
    _check_category(application, now=now)
    _open(application, "Renewal started", by=by, now=now)
    body = f"The renewal of your {agreement} is open. Please submit what its page lists by {due_day(application)}."
    tell_applicant(application, "Renewal started", body, now=now)
    return application


@transaction.atomic
def reject(application: Application, *, note: str, by: User, now: datetime) -> None:
    move(application, "reject", by=by, now=now, note=note)
    body = f"The application of {application.name} is rejected.\n\nReason: {note}"
    tell_applicant(application, "Application rejected", body, legal=True, now=now)
    tell_host(application, "Application rejected", body, now=now)


@transaction.atomic
def withdraw(application: Application, *, note: str, by: User | None, now: datetime) -> None:
    move(application, "withdraw", by=by, now=now, note=note)
    tell_applicant(application, "Application withdrawn", "Your application is withdrawn. You may apply again.", now=now)
    tell_host(application, "Application withdrawn", f"{application.name} has withdrawn its application.", now=now)

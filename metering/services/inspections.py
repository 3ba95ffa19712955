"""Inspecting a customer's metering facilities, and what follows from the findings (IRR 11c, 14c)."""

from datetime import date, datetime

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import F, Q

from accounts.attachments import attach
from accounts.models import Participant, User
from accounts.notices import notify
from accounts.services.agreements import terminate_agreement
from core import workflow
from core.areas import Area, require_area
from core.calendar import holidays_between
from core.errors import RefusedError
from core.hours import format_day, format_moment, local_date
from core.workflow import Move, Workflow, either, officer, own_participant
from metering.models import Inspection
from metering.rules.inspections import in_office_hours

CLAUSE = "E-ODPS IRR 11c"
State = Inspection.State
METERING = officer(Area.METERING)


INSPECTION = Workflow(
    in_order=Move([State.SCHEDULED], State.IN_ORDER, METERING, "Found in order"),
    meter_fault=Move([State.SCHEDULED], State.METER_FAULT, METERING, "Meter fault found"),
    tampering=Move([State.SCHEDULED], State.TAMPERING, METERING, "Tampering found"),
    reschedule=Move([State.SCHEDULED], None, METERING, "Rescheduled"),
    cancel=Move([State.SCHEDULED], State.CANCELLED, METERING, "Cancelled"),
    close=Move([State.METER_FAULT], State.CORRECTED, METERING, "Closed"),
    attach=Move(set(State) - {State.CANCELLED}, None, either(METERING, own_participant), "File attached"),
)


@transaction.atomic
def schedule_inspection(
    *, participant: Participant, scheduled_at: datetime, inspector: str, purpose: str, by: User, now: datetime
) -> Inspection:
    """No notice period applies, so a visit may be entered on its own day, even after it was made."""
    require_area(by, Area.METERING)
    _check_time(scheduled_at, now=now)
    inspection = Inspection.objects.create(
        participant=participant, scheduled_at=scheduled_at, inspector=inspector, purpose=purpose
    )
    workflow.record(inspection, f"Scheduled for {format_moment(scheduled_at)}", by=by, now=now)
    body = (
        f"Your metering facilities are to be inspected on {format_moment(scheduled_at)}, by {inspector}. "
        f"Please give access to them.\n\nPurpose: {purpose}"
    )
    _notify(inspection, "Notice of meter inspection", body, now=now)
    return inspection


@transaction.atomic
def reschedule(inspection: Inspection, *, scheduled_at: datetime, by: User, now: datetime) -> None:
    INSPECTION.move(inspection, "reschedule", by=by, now=now, note=f"Now on {format_moment(scheduled_at)}.")
    _check_time(scheduled_at, now=now)
    body = f"The inspection set for {format_moment(inspection.scheduled_at)} is now on {format_moment(scheduled_at)}."
    inspection.scheduled_at = scheduled_at
    inspection.save(update_fields=["scheduled_at"])
    _notify(inspection, "Meter inspection rescheduled", body, now=now)


@transaction.atomic
def cancel(inspection: Inspection, *, note: str, by: User, now: datetime) -> None:
    INSPECTION.move(inspection, "cancel", by=by, now=now, note=note)
    body = f"The inspection set for {format_moment(inspection.scheduled_at)} will not take place.\n\n{note}"
    _notify(inspection, "Meter inspection cancelled", body, now=now, legal=False)


@transaction.atomic
def find_in_order(
    inspection: Inspection, *, findings: str, by: User, now: datetime, report: UploadedFile | None = None
) -> None:
    _record(inspection, "in_order", "Your metering facilities were found in order.", findings, report, by=by, now=now)


@transaction.atomic
def find_fault(
    inspection: Inspection,
    *,
    findings: str,
    fault_from_date: date,
    by: User,
    now: datetime,
    report: UploadedFile | None = None,
) -> None:
    """The case stays open until the bills since that date have been recomputed, to which no time limit applies."""
    if fault_from_date > inspection.day:
        raise RefusedError(f"The fault cannot have begun after the inspection of {format_day(inspection.day)}.")
    outcome = (
        f"A meter fault was found, which may affect readings from {format_day(fault_from_date)}. "
        "Any bill that it made wrong will be corrected by a memo (IRR 14c)."
    )
    _record(inspection, "meter_fault", outcome, findings, report, by=by, now=now)
    inspection.fault_from_date = fault_from_date
    inspection.save(update_fields=["fault_from_date"])


@transaction.atomic
def find_tampering(
    inspection: Inspection, *, findings: str, by: User, now: datetime, report: UploadedFile | None = None
) -> None:
    """Supply ends at once: the agreement is terminated from today, and so is any renewal already signed."""
    outcome = "Tampering or an unauthorised alteration was found. This is a breach, for which supply is terminated."
    _record(inspection, "tampering", outcome, findings, report, by=by, now=now)
    today = local_date(now)
    running = Q(terminated_from=None) | Q(terminated_from__gt=today) & Q(terminated_from__gt=F("from_date"))
    if agreement := inspection.participant.agreements.filter(running, to_date__gte=today).order_by("from_date").first():
        ground = f"Tampering found at the inspection of {format_day(inspection.day)}. {findings}"
        terminate_agreement(agreement, from_date=today, note=ground, by=by, now=now, clause=CLAUSE)
        workflow.record(inspection, f"{agreement} terminated from {format_day(today)}", by=by, now=now)


@transaction.atomic
def close(inspection: Inspection, *, note: str, by: User, now: datetime) -> None:
    INSPECTION.move(inspection, "close", by=by, now=now, note=note)
    body = f"The meter fault found on {format_day(inspection.day)} has been dealt with.\n\n{note}"
    _notify(inspection, "Meter fault dealt with", body, now=now, legal=False)


@transaction.atomic
def add_file(inspection: Inspection, *, title: str, file: UploadedFile, by: User, now: datetime) -> None:
    INSPECTION.move(inspection, "attach", by=by, now=now, note=title)
    attach(inspection, file, title=title, readers=[inspection.participant], by=by, now=now)


def _record(
    inspection: Inspection,
    move: str,
    outcome: str,
    findings: str,
    report: UploadedFile | None,
    *,
    by: User,
    now: datetime,
) -> None:
    INSPECTION.move(inspection, move, by=by, now=now)
    if now < inspection.scheduled_at:
        raise RefusedError(
            f"The inspection is set for {format_moment(inspection.scheduled_at)}. If it was earlier, reschedule it."
        )
    inspection.findings = findings
    inspection.save(update_fields=["findings"])
    if report:
        attach(inspection, report, title="Inspection report", readers=[inspection.participant], by=by, now=now)
    subject = f"Findings of the meter inspection of {format_day(inspection.day)}"
    _notify(inspection, subject, f"{outcome}\n\nFindings: {findings}", now=now)


def _check_time(scheduled_at: datetime, *, now: datetime) -> None:
    day = local_date(scheduled_at)
    if day < local_date(now):
        raise RefusedError(f"{format_day(day)} has passed. Choose today or a later day.")
    if not in_office_hours(scheduled_at, holidays=holidays_between(day, day)):
        raise RefusedError(
            f"{format_moment(scheduled_at)} is outside office hours, which are 08:00 to 17:00 on a business day "
            "(IRR 11c)."
        )


def _notify(inspection: Inspection, subject: str, body: str, *, now: datetime, legal: bool = True) -> None:
    notify(
        inspection.participant,
        kind="inspection",
        subject=subject,
        body=body,
        clause=CLAUSE,
        link=inspection.get_absolute_url(),
        legal=legal,
        now=now,
    )

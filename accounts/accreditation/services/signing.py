"""The signed MOA makes the applicant a participant that can bid and be billed."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import date, datetime

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from accounts.accreditation.assessment import Assessment
from accounts.accreditation.models import Application
from accounts.accreditation.rules import TypicalHour
from accounts.accreditation.services.telling import keep_file, share_files, tell_applicant, tell_host
from accounts.accreditation.workflow import move
from accounts.models import MonthlyLoad, Participant, Role, User
from accounts.services.agreements import attach_to_agreement, record_agreement
from accounts.services.participants import change_participant, register_participant
from accounts.services.users import add_user
from core.areas import Market
from core.errors import RefusedError
from core.hours import format_day, local_date

BaselineFiler = Callable[[Participant, Sequence[TypicalHour], date, datetime], None]
BASELINE_FILERS: list[BaselineFiler] = []


def files_baselines(filer: BaselineFiler) -> BaselineFiler:
    """Baselines live in a higher layer, which registers here to be given each one and its first day."""
    BASELINE_FILERS.append(filer)
    return filer


@transaction.atomic
def accredit(application: Application, *, signed_date: date, file: UploadedFile, by: User, now: datetime) -> None:
    move(application, "sign", by=by, now=now, note=f"Signed on {format_day(signed_date)}.")
    today = local_date(now)
    if not application.received_date <= signed_date <= today:
        raise RefusedError(f"The signing date must be from {format_day(application.received_date)} to today.")
    if application.to_date and application.to_date < today:
        raise RefusedError("The MOA's term has run out. Send the application back to set new dates.")
    if application.renews and application.renews.terminated_from:
        raise RefusedError("The agreement being renewed was terminated. Reject this; the customer must apply anew.")
    assessment = Assessment(application)
    participant = _participant(application, by=by, now=now)
    MonthlyLoad.objects.bulk_create(
        [MonthlyLoad(participant=participant, **asdict(month)) for month in assessment.months], ignore_conflicts=True
    )
    agreement = record_agreement(
        participant=participant,
        from_date=application.from_date,
        to_date=application.to_date,
        phase=application.phase,
        dependable_kw=application.dependable_kw if application.self_generates else None,
        facility_limit_kw=application.limit_kw,
        note=f"From {application.number}.",
        by=by,
        now=now,
    )
    for filer in BASELINE_FILERS:
        filer(participant, assessment.baseline, max(application.from_date, today), now)
    application.participant, application.agreement = participant, agreement
    application.save()
    keep_file(application, file, "Signed MOA", by=by, now=now)
    share_files(application)
    attach_to_agreement(agreement, title="Signed MOA", file=file, by=by, now=now)
    term = f"{format_day(agreement.from_date)} to {format_day(agreement.to_date)}"
    body = f"{application.name} is accredited to E-ODPS as {participant.code}, and may bid for delivery from {term}."
    tell_applicant(application, "Notice of accreditation", body, legal=True, now=now)
    tell_host(application, "Accredited", body, now=now)


def _participant(application: Application, *, by: User, now: datetime) -> Participant:
    if participant := application.participant:
        change_participant(participant, markets=sorted({*participant.markets, Market.EODPS.value}), by=by, now=now)
        return participant
    details = {
        name: getattr(application, name) for name in ("code", "name", "kind", "grid", "host", "address", "tin", "email")
    }
    return register_participant(markets=[Market.EODPS], note=f"From {application.number}.", by=by, now=now, **details)


@transaction.atomic
def invite_first_administrator(
    application: Application, *, username: str, name: str, email: str, by: User, now: datetime
) -> str:
    """The one user that an accrediting officer may add. Returns its link if that could not be mailed."""
    move(application, "invite", by=by, now=now, note=f"{name}, {email}")
    participant = application.participant
    if participant is None or participant.users.exists():
        raise RefusedError("This participant has a user already. An administrator manages its users from here on.")
    return add_user(participant, username=username, name=name, email=email, role=Role.PARTICIPANT_ADMIN, by=by, now=now)

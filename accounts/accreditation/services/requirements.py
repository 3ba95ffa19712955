"""Collecting what IRR 1 and 2 ask of an applicant."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from accounts.accreditation import files
from accounts.accreditation.assessment import Assessment, Requirement
from accounts.accreditation.models import Application, SubmittedHour, SubmittedMonth
from accounts.accreditation.selectors import files_of
from accounts.accreditation.services.telling import due_day, keep_file, tell_applicant, tell_host
from accounts.accreditation.workflow import move
from accounts.models import User
from accounts.selectors import months_on_record
from core.errors import RefusedError
from core.hours import local_date
from core.money import format_quantity
from core.sheets import BadFile
from core.uploads import RefusedFileError

MOST_FILES = 40


@contextmanager
def _refusing_bad_files() -> Iterator[None]:
    try:
        yield
    except BadFile as error:
        raise RefusedFileError.of(error, outcome=f"Nothing was taken from {error.name}.") from error


def _keep(application: Application, file: UploadedFile, title: str, *, by: User | None, now: datetime) -> None:
    if not (by and by.is_staff) and files_of(application).count() >= MOST_FILES:
        raise RefusedError(f"This application has {MOST_FILES} files already. Send any more to the operator.")
    keep_file(application, file, title, by=by, now=now)


@transaction.atomic
def submit_history(application: Application, *, file: UploadedFile, by: User | None, now: datetime) -> None:
    """The file replaces any submitted before. It cannot change a month on which an earlier MBA was settled."""
    move(application, "history", by=by, now=now)
    with _refusing_bad_files():
        months = files.read_history(file.read(), name=file.name or "", this_month=f"{local_date(now):%Y-%m}")
    on_record = months_on_record(application.participant_id) if application.participant_id else []
    submitted = {month.month: month for month in months}
    for known in on_record:
        if submitted.get(known.month, known) != known:
            raise RefusedError(
                f"{known.label} is on record as {format_quantity(known.kw)} kW and {format_quantity(known.kwh)} kWh. "
                "Give those figures, or ask the operator to correct them."
            )
    application.months.all().delete()
    SubmittedMonth.objects.bulk_create(SubmittedMonth(application=application, **asdict(month)) for month in months)
    _keep(application, file, "Monthly history", by=by, now=now)


@transaction.atomic
def submit_typical_day(application: Application, *, file: UploadedFile, by: User | None, now: datetime) -> None:
    move(application, "profile", by=by, now=now)
    with _refusing_bad_files():
        hours = files.read_typical_day(file.read(), name=file.name or "", self_generates=application.self_generates)
    application.hours.all().delete()
    SubmittedHour.objects.bulk_create(SubmittedHour(application=application, **asdict(hour)) for hour in hours)
    _keep(application, file, "Typical day", by=by, now=now)


@transaction.atomic
def submit_contract(
    application: Application,
    *,
    kind: str,
    counterparty: str,
    to_date: date,
    file: UploadedFile,
    by: User | None,
    now: datetime,
) -> None:
    move(application, "contract", by=by, now=now, note=counterparty)
    if to_date < application.from_date:
        raise RefusedError("This contract ends before the agreement would start.")
    contract = application.contracts.create(kind=kind, counterparty=counterparty, to_date=to_date)
    _keep(application, file, str(contract), by=by, now=now)


@transaction.atomic
def submit_document(
    application: Application, *, title: str, file: UploadedFile, by: User | None, now: datetime
) -> None:
    move(application, "document", by=by, now=now, note=title)
    _keep(application, file, title, by=by, now=now)


@transaction.atomic
def submit_for_evaluation(application: Application, *, by: User | None, now: datetime) -> None:
    move(application, "submit", by=by, now=now)
    require_met(each for each in Assessment(application).requirements if each.for_applicant)
    body = f"We have your requirements, and expect to finish the evaluation by {due_day(application)}."
    tell_applicant(application, "Requirements received", body, now=now)


def require_met(requirements: Iterable[Requirement]) -> None:
    if unmet := [f"{each.title} (IRR {each.clause}). {each.detail}" for each in requirements if not each.met]:
        raise RefusedError(f"Not yet met: {' '.join(unmet)}")


@transaction.atomic
def record_test(
    application: Application,
    *,
    tested_date: date,
    dependable_kw: Decimal,
    file: UploadedFile | None,
    by: User,
    now: datetime,
) -> None:
    result = f"{format_quantity(dependable_kw)} kW of dependable self-generation"
    move(application, "test", by=by, now=now, note=result)
    if not application.self_generates:
        raise RefusedError("A Phase II customer has no capability test.")
    if tested_date > local_date(now):
        raise RefusedError("Record the test once it has taken place.")
    application.tested_date, application.dependable_kw = tested_date, dependable_kw
    application.save()
    keep_file(application, file, "Capability test report", by=by, now=now)
    tell_applicant(application, "Capability test result", f"The capability test found {result}.", now=now)


@transaction.atomic
def send_back(application: Application, *, note: str, by: User, now: datetime) -> None:
    """Reopen the requirements. The host utility's approval, and any MOA drawn up, no longer hold."""
    move(application, "send_back", by=by, now=now, note=note)
    application.consent, application.host_limit_kw = "", None
    application.save()
    void = " Do not sign the MOA that was drawn up: a new one will follow." if application.drafts else ""
    body = f"Your application needs changes by {due_day(application)}.{void}\n\n{note}"
    tell_applicant(application, "Application sent back", body, now=now)
    body = f"The application went back to {application.name} for changes. You will be asked again.{void}"
    tell_host(application, "Application sent back", body, now=now)

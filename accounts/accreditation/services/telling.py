"""Keeping the applicant and its host utility informed, and sharing an application's files with them."""

from datetime import datetime

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from accounts.accreditation.models import Application
from accounts.accreditation.selectors import files_of
from accounts.attachments import attach
from accounts.models import Participant, User
from accounts.notices import notify
from core.hours import format_day, local_date
from core.models import Operator
from core.outbox import queue_mail

CLAUSE = "E-ODPS IRR 1, 2 and 17a-b"


def tell_applicant(application: Application, subject: str, body: str, *, now: datetime, legal: bool = False) -> None:
    """A participant is told in its inbox. A newcomer has none yet, and gets an email with its private link."""
    subject = f"{subject}: {application.number}"
    if application.participant:
        _notify(application.participant, application, subject, body, now=now, legal=legal)
    if not application.renews_id:
        paragraphs = [
            body,
            "Follow your application here. Keep this link private: whoever has it can act on the application.",
            settings.BASE_URL + application.private_url,
            Operator.current().name,
        ]
        queue_mail(recipients=[application.email], subject=subject, body="\n\n".join(paragraphs), now=now)


def tell_host(application: Application, subject: str, body: str, *, now: datetime) -> None:
    """The host utility hears of an application only once it has been referred to it."""
    if application.host and application.referred:
        _notify(application.host, application, f"{subject}: {application.name}", body, now=now)


def _notify(
    to: Participant, application: Application, subject: str, body: str, *, now: datetime, legal: bool = False
) -> None:
    link = application.get_absolute_url()
    notify(to, kind="accreditation", subject=subject, body=body, link=link, clause=CLAUSE, legal=legal, now=now)


def due_day(application: Application) -> str:
    return format_day(local_date(application.due_at)) if application.due_at else ""


def readers(application: Application) -> list[Participant]:
    return [party for party in (application.participant, application.host if application.referred else None) if party]


def keep_file(
    application: Application, file: UploadedFile | None, title: str, *, by: User | None, now: datetime
) -> None:
    if file:
        attach(application, file, title=title[:200], readers=readers(application), by=by, now=now)


def share_files(application: Application) -> None:
    """Call this when the application's parties have changed."""
    for attachment in files_of(application):
        attachment.readers.set(readers(application))

"""Mail leaves through a table, so that it is sent only if what it reports was committed, and is never lost."""

import smtplib
from collections.abc import Iterable
from datetime import datetime
from email.utils import parseaddr
from typing import NamedTuple

from django.conf import settings
from django.core.mail import EmailMessage

from core import agenda
from core.batches import insert_all
from core.models import Mail, StoredFile

PERMANENT_FAILURE = 500


class Letter(NamedTuple):
    recipients: Iterable[str]
    subject: str
    body: str
    attachment: StoredFile | None = None


def queue_mail(
    *, recipients: Iterable[str], subject: str, body: str, now: datetime, attachment: StoredFile | None = None
) -> None:
    queue_letters([Letter(recipients, subject, body, attachment)], now=now)


def queue_letters(letters: Iterable[Letter], *, now: datetime) -> None:
    """Queue one message for each address of each letter. A line break in the subject becomes a space."""
    if insert_all(
        Mail(recipient=to, subject=" ".join(subject.split())[:300], body=body, attachment=attachment, queued_at=now)
        for recipients, subject, body, attachment in letters
        for to in sorted({address.lower() for address in recipients if address})
    ):
        agenda.wake()


def send(mail: Mail, *, now: datetime) -> None:
    """Hand a message to the mail server. If a crash makes it go twice, both copies have the same Message-ID."""
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    headers = {"Message-ID": f"<tuos.{mail.pk}.{mail.queued_at.timestamp():.0f}@{domain}>"}
    message = EmailMessage(mail.subject, mail.body, to=[mail.recipient], headers=headers)
    if mail.attachment:
        message.attach(mail.attachment.name, bytes(mail.attachment.content))
    try:
        message.send()
    except smtplib.SMTPRecipientsRefused as error:
        _give_up_or_retry(mail, code=min(code for code, _ in error.recipients.values()))
    except smtplib.SMTPDataError as error:
        _give_up_or_retry(mail, code=error.smtp_code)
    mail.sent_at = now
    mail.save(update_fields=["sent_at", "refused"])


def _give_up_or_retry(mail: Mail, *, code: int) -> None:
    """Staff and the log see a failure, so the server's own words stay out: they may name a sealed receipt's bidder."""
    if code < PERMANENT_FAILURE:
        raise smtplib.SMTPException(f"The mail server put the message off, with code {code}.") from None
    mail.refused = True

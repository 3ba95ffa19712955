"""Delivering a statement and its data, encrypted: by SFTP, or else by email (BSM 4.2.1.3-4, 4.2.2.3-4)."""

import io
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import MANILA
from core.locks import lock
from core.models import Operator, StoredFile
from core.outbox import queue_mail
from core.workflow import record
from settlement.delivery.models import Activity, EmailOrder, Package
from settlement.delivery.sealing import unseal
from settlement.delivery.selectors import package_name, passphrases, why_by_email
from settlement.delivery.services.credentials import lock_credentials
from settlement.files import files_of
from settlement.models import Document


@transaction.atomic
def package_of(statement: Document) -> bytes:
    """Return a statement's PDF and supporting data in a zip, under AES-256 and its participant's passphrase."""
    import pyzipper

    lock_credentials(statement.participant_id)
    passphrase = passphrases().filter(participant=statement.participant_id).first()
    if passphrase is None:
        raise RefusedError(f"{statement.participant} has set no passphrase, and nothing is sent unencrypted.")
    if made := Package.objects.filter(document=statement).first():
        return bytes(made.content)
    buffer = io.BytesIO()
    with pyzipper.AESZipFile(buffer, "w", encryption=pyzipper.WZ_AES) as archive:
        archive.setpassword(unseal(passphrase.sealed))
        for file in files_of(statement):
            member = archive.zipinfo_cls(file.name, statement.issued_at.astimezone(MANILA).timetuple()[:6])
            archive.writestr(member, bytes(file.content), compress_type=pyzipper.ZIP_DEFLATED)
    Package.objects.create(document=statement, content=buffer.getvalue())
    return buffer.getvalue()


@transaction.atomic
def deliver(statement: Document, *, now: datetime) -> None:
    content = package_of(statement)
    if statement.activities.filter(kind__in=Activity.DELIVERIES).exists():
        return
    if reason := why_by_email(statement.participant, now=now):
        _email(statement, content, reason=reason, by=None, now=now)
    else:
        log(statement, Activity.Kind.PLACED, name=package_name(statement), now=now)


@transaction.atomic
def send_by_email(participant: Participant, *, statement: Document, by: User, now: datetime) -> None:
    require_area(by, Area.BILLING)
    if statement.participant_id != participant.pk:
        raise RefusedError(f"{statement} is not {participant.name}'s.")
    _email(statement, package_of(statement), reason="Sent by an officer.", by=by, now=now)


def _email(statement: Document, content: bytes, *, reason: str, by: User | None, now: datetime) -> None:
    participant = statement.participant
    addresses = [participant.email, *participant.users.filter(is_active=True).values_list("email", flat=True)]
    recipients = sorted({address.lower() for address in addresses if address})
    if not recipients:
        raise RefusedError(f"{participant} has no email address. Add one to its details.")
    file = StoredFile.objects.store(name=package_name(statement), content=content)
    paragraphs = [
        f"To {participant.name}",
        (
            f"{statement} is attached with its supporting data. The zip is encrypted with AES-256: open it with your "
            "company's passphrase, in a program such as 7-Zip."
        ),
        f"Why this comes by email: {reason}",
        settings.BASE_URL + reverse("delivery"),
        Operator.current().name,
    ]
    queue_mail(
        recipients=recipients,
        subject=f"Encrypted: {statement.get_market_display()} {statement.title} for {statement.period_label}",
        body="\n\n".join(paragraphs),
        attachment=file,
        now=now,
    )
    detail = f"To {', '.join(recipients)}. {reason}"
    log(statement, Activity.Kind.EMAILED, name=file.name, detail=detail, attachment=file, by=by, now=now)


def log(statement: Document, kind: Activity.Kind, *, now: datetime, **fields: object) -> None:
    Activity.objects.create(participant_id=statement.participant_id, document=statement, kind=kind, at=now, **fields)


@transaction.atomic
def order_email(whose: Participant | Operator, *, note: str, by: User, now: datetime) -> None:
    """Have one participant's statements go by email, or with the operator everybody's. SFTP stays open meanwhile."""
    require_area(by, Area.BILLING)
    lock("email-orders")
    values = {"reason": note, "given_by": by, "given_at": now}
    EmailOrder.objects.update_or_create(participant=whose if isinstance(whose, Participant) else None, defaults=values)
    record(whose, "Statements to go by email", by=by, now=now, note=note)


@transaction.atomic
def end_email_order(whose: Participant | Operator, *, by: User, now: datetime) -> None:
    require_area(by, Area.BILLING)
    EmailOrder.objects.filter(participant=whose if isinstance(whose, Participant) else None).delete()
    record(whose, "Statements to go by SFTP again", by=by, now=now)

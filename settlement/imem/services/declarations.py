"""Receiving a declaration (BSM 3.2.1, 3.2.3; ruling I2)."""

from datetime import datetime
from operator import attrgetter

from django.db import transaction
from django.dispatch import Signal

from accounts.models import User
from core import agenda
from core.areas import Market
from core.bulk import copy_rows
from core.errors import RefusedError
from core.hours import Period, format_moment
from core.models import StoredFile
from core.models.files import digest
from settlement.imem.declaration_file import check_file
from settlement.imem.models import DeclaredQuantity, Submission
from settlement.imem.selectors.declarers import period_being_declared
from settlement.imem.services.telling import announce_submission
from settlement.runs.services.periods import lock_market

COLUMNS = ("submission_id", "date", "hour", "generator_id", "customer_id", "generator_mwh", "customer_mwh", "row")

submitted = Signal()  # sent with `submission` and `now`


@transaction.atomic
def submit_declaration(
    *,
    content: bytes,
    name: str,
    channel: str,
    by: User | None,
    now: datetime,
    received_at: datetime | None = None,
    sender_id: int | None = None,
    period: Period | None = None,
) -> Submission:
    """Keep a file and its findings, faulty or late as it may be. Without `sender_id`, cell B1 says whose it is.

    The same file sent twice running is one submission, so a double click cannot use up the one correction.
    With `period`, a file for another period is refused, and uses up nothing.
    """
    received_at = received_at or now
    if received_at > now:
        raise RefusedError(f"{format_moment(received_at)} is still in the future.")
    lock_market(Market.IMEM)
    usual_period = period or period_being_declared(received_at)
    checked = check_file(content, name=name, now=now, usual_period=usual_period, sender_id=sender_id)
    declarer_id = sender_id or (checked.declarer.id if checked.declarer else None)
    if declarer_id is None:
        raise RefusedError(f"{name} does not tell whose declaration it is. {checked.findings[0].text}")
    if period and checked.period not in (None, period):
        raise RefusedError(f"The trading dates of {name} are not in {period.label}. Nothing was submitted.")
    if channel == Submission.Channel.ORDER and checked.is_faulty:
        raise RefusedError(f"{name} no longer passes the checks, so reject it. {checked.findings[0].text}")
    key = {"declarer_id": declarer_id, "period": str(checked.period or usual_period)}
    last = Submission.objects.filter(**key).order_by("id").last()
    is_same = last and (last.channel, last.is_faulty, last.file.sha256) == (channel, checked.is_faulty, digest(content))
    if last and is_same and (channel != Submission.Channel.EMAIL or last.received_at == received_at):
        return last
    file = StoredFile.objects.store(name=name, content=content)
    submission = Submission.objects.create(
        **key,
        channel=channel,
        name=file.name,
        file=file,
        received_at=received_at,
        recorded_at=now,
        recorded_by=by,
        is_faulty=checked.is_faulty,
        findings=checked.findings,
    )
    if not checked.is_faulty:
        figures = attrgetter("generator_id", "customer_id", "generator_mwh", "customer_mwh", "row")
        rows = ((submission.pk, *each.slot, *figures(each)) for each in checked.contracts)
        copy_rows(DeclaredQuantity, COLUMNS, rows)
    announce_submission(submission, now=now)
    submitted.send(Submission, submission=submission, now=now)
    agenda.wake(retry_held=True)
    return submission

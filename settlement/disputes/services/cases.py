"""A dispute from its lodging to its hearing, and on to the chief executives or the court (E-ODPS IRR 14b, 18b, 19)."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from accounts.attachments import attach_all
from accounts.models import Notice, User
from accounts.notices import notify
from core import workflow
from core.areas import Area
from core.errors import RefusedError
from core.hours import DAY, end_of_day, format_day, format_moment, local_date
from core.locks import lock
from core.numbering import next_number
from core.workflow import Move, Workflow, either, nobody, officer, own_participant
from settlement.disputes.models import Dispute
from settlement.disputes.policies import Policy, policy_for
from settlement.disputes.selectors import standing_disputes
from settlement.models import Line

State = Dispute.State
STAFF = officer(Area.BILLING)
BOTH = either(STAFF, own_participant)
UNDECIDED = (State.LODGED, State.SUMMONED, State.HEARD)
OPEN = (*UNDECIDED, State.DECIDING, State.ESCALATED, State.IN_COURT)


def _may_summon(user: User, dispute: Dispute) -> bool:
    return dispute.policy.has_hearing and STAFF(user, dispute)


def _may_escalate(user: User, dispute: Dispute) -> bool:
    return bool(dispute.policy.escalation_clause) and BOTH(user, dispute)


DISPUTE = Workflow(
    write=Move(OPEN, None, BOTH, "Message"),
    summon=Move(UNDECIDED, State.SUMMONED, _may_summon, "Summons sent"),
    hear=Move([State.SUMMONED], State.HEARD, STAFF, "Meeting recorded"),
    decide=Move([*UNDECIDED, State.ESCALATED, State.IN_COURT], State.DECIDING, STAFF, "Decision written"),
    issue=Move([State.DECIDING], State.DECIDED, nobody, "Decision issued"),
    settle=Move([State.DECIDING], State.SETTLED, nobody, "Final decision issued"),
    send_back=Move([State.DECIDING], None, nobody, "Decision sent back for review"),
    escalate=Move([State.HEARD, State.DECIDED], State.ESCALATED, _may_escalate, "Taken to the chief executives"),
    go_to_court=Move([State.ESCALATED], State.IN_COURT, STAFF, "No joint decision: taken to court"),
    withdraw=Move([*UNDECIDED, State.ESCALATED], State.WITHDRAWN, own_participant, "Withdrawn"),
)


@transaction.atomic
def lodge(
    line: Line,
    *,
    grounds: str,
    by: User,
    now: datetime,
    policy_name: str = "",
    claimed: Decimal | None = None,
    received_at: datetime | None = None,
    attachments: Sequence[UploadedFile] = (),
) -> Dispute:
    """Dispute a line in writing. Staff may key in a letter, which counts from when it was received."""
    document, policy = line.document, policy_for(line, policy_name)
    if not (by.acts_for(document.participant_id) or by.can(Area.BILLING)):
        raise RefusedError("Your role does not allow this step.")
    if policy is None:
        raise RefusedError("This line cannot be disputed.")
    if not grounds.strip():
        raise RefusedError(f"State the grounds in writing ({policy.clause}).")
    lodged_at = received_at if received_at and by.is_staff else now
    if not document.issued_at <= lodged_at <= now:
        raise RefusedError(f"The time of receipt must lie between {format_moment(document.issued_at)} and now.")
    if (deadline := policy.deadline(document)) and lodged_at > deadline:
        raise RefusedError(
            f"The time for this ended on {format_day(local_date(deadline))}: a {policy.noun} must be lodged "
            f"{policy.time_limit} ({policy.clause})."
        )
    lock(f"dispute:{line.pk}")
    if earlier := standing_disputes().filter(line=line, policy_name=policy.name).first():
        raise RefusedError(f"{earlier} already covers this line. Carry on there.")
    dispute = Dispute.objects.create(
        number=next_number(policy.series, now=now),
        policy_name=policy.name,
        participant=document.participant,
        line=line,
        grounds=grounds,
        claimed=claimed,
        lodged_at=lodged_at,
        due_at=_target(policy, lodged_at),
    )
    keyed_in = f"Received in writing on {format_moment(lodged_at)}." if by.is_staff else ""
    workflow.record(dispute, "Lodged", by=by, now=now, note=keyed_in)
    attach_all(dispute, attachments, reader=dispute.participant, by=by, now=now)
    text = f"It was received on {format_moment(lodged_at)}. We will evaluate it and answer in writing."
    tell(dispute, "received", f"{text} {policy.meanwhile}", now=now, legal=False)
    return dispute


@transaction.atomic
def write(dispute: Dispute, *, note: str, by: User, now: datetime, attachments: Sequence[UploadedFile] = ()) -> None:
    step(dispute, "write", by=by, now=now, note=note)
    attach_all(dispute, attachments, reader=dispute.participant, by=by, now=now)
    if by.is_staff:
        tell(dispute, "a message", note, now=now, legal=False)


@transaction.atomic
def summon(dispute: Dispute, *, meets_at: datetime, place: str, by: User, now: datetime, note: str = "") -> None:
    """A later summons takes the place of an earlier one."""
    when = f"{format_moment(meets_at)}, at {place}"
    step(dispute, "summon", by=by, now=now, note=f"For {when}. {note}".strip())
    if meets_at <= now:
        raise RefusedError(f"{format_moment(meets_at)} has passed. A summons is for a time still to come.")
    dispute.meets_at, dispute.place, dispute.met_at = meets_at, place, None
    dispute.save()
    text = f"You or your authorised representative are asked to appear on {when}, to reconcile it with us.\n\n{note}"
    tell(dispute, "summons", text, now=now, due_at=meets_at)


@transaction.atomic
def record_hearing(
    dispute: Dispute,
    *,
    met_at: datetime,
    attendees: str,
    note: str,
    by: User,
    now: datetime,
    attachments: Sequence[UploadedFile] = (),
) -> None:
    record = f"Held on {format_moment(met_at)}. Present: {attendees}\n\n{note}"
    step(dispute, "hear", by=by, now=now, note=record)
    if not dispute.lodged_at <= met_at <= now:
        raise RefusedError(f"The meeting must lie between {format_moment(dispute.lodged_at)} and now.")
    dispute.met_at, dispute.due_at = met_at, max(dispute.due_at, end_of_day(local_date(met_at) + 7 * DAY))
    dispute.save()
    attach_all(dispute, attachments, reader=dispute.participant, by=by, now=now)
    tell(dispute, "record of the meeting", record, now=now, legal=False)


@transaction.atomic
def escalate(dispute: Dispute, *, note: str, by: User, now: datetime) -> None:
    step(dispute, "escalate", by=by, now=now, note=note)
    dispute.due_at = _target(dispute.policy, now)
    dispute.save()
    text = f"The chief executives of both sides are to meet, and their joint decision binds both.\n\n{note}"
    tell(dispute, "referred to the chief executives", text, now=now, clause=dispute.policy.escalation_clause)


@transaction.atomic
def go_to_court(
    dispute: Dispute, *, note: str, by: User, now: datetime, attachments: Sequence[UploadedFile] = ()
) -> None:
    step(dispute, "go_to_court", by=by, now=now, note=note)
    attach_all(dispute, attachments, reader=dispute.participant, by=by, now=now)
    text = f"The chief executives reached no joint decision, and the matter is recorded as before the courts.\n\n{note}"
    tell(dispute, "taken to court", text, now=now, clause=dispute.policy.court_clause)


@transaction.atomic
def withdraw(dispute: Dispute, *, by: User, now: datetime, note: str = "") -> None:
    step(dispute, "withdraw", by=by, now=now, note=note)
    tell(dispute, "withdrawn", "You have withdrawn it. Any decision already issued stands.", now=now, legal=False)


def step(dispute: Dispute, move: str, *, by: User, now: datetime, note: str = "") -> None:
    """Make a move, and remember whether the participant had the last word."""
    DISPUTE.move(dispute, move, by=by, now=now, note=note)
    dispute.awaits_answer = move == "write" and not by.is_staff
    dispute.save(update_fields=["awaits_answer"])


def tell(
    dispute: Dispute,
    about: str,
    text: str,
    *,
    now: datetime,
    legal: bool = True,
    clause: str = "",
    due_at: datetime | None = None,
) -> Notice:
    line = dispute.line
    return notify(
        dispute.participant,
        market=line.document.market,
        kind="dispute",
        subject=f"{dispute}: {about}",
        body=f"This concerns the line “{line.description}” of {line.document}.\n\n{text}".strip(),
        clause=clause or dispute.policy.clause,
        link=dispute.get_absolute_url(),
        legal=legal,
        due_at=due_at,
        now=now,
    )


def _target(policy: Policy, since: datetime) -> datetime:
    return end_of_day(local_date(since) + policy.answer_days * DAY)

"""Granting, varying and cancelling an exemption: by two officers and a written notice (BSM 7.2.1.3, 7.2.1.4)."""

from datetime import date, datetime

from django.db import transaction

from accounts.models import Participant, User
from core import workflow
from core.errors import RefusedError
from core.hours import at, format_day, format_moment, local_date
from core.models import Approval
from core.money import format_peso
from prudential.models.security import Exemption
from prudential.selectors.exemptions import is_or_will_be_exempt
from prudential.selectors.requirements import average_exposure_on
from prudential.services.security_notices import how_to_deposit, propose, schedule_check, tell

Kind = Exemption.Kind
APPROVAL = "security_exemption"
VERBS = {Kind.GRANTED.value: "Grant", Kind.VARIED.value: "Vary", Kind.CANCELLED.value: "Cancel"}


@transaction.atomic
def propose_exemption(
    participant: Participant,
    *,
    kind: str,
    from_date: date,
    note: str,
    by: User,
    now: datetime,
    ground: str = "",
    to_date: date | None = None,
) -> Approval:
    _check(participant, kind=kind, to_date=to_date, now=now)
    if from_date < local_date(now):
        raise RefusedError("A notice cannot reach back. Choose today or a later date.")
    if to_date and to_date < from_date:
        raise RefusedError("The last day is before the first.")
    if kind != Kind.CANCELLED and ground not in Exemption.Ground.values:
        raise RefusedError("An exemption needs one of the manual's two grounds.")
    return propose(
        participant,
        APPROVAL,
        title=f"{VERBS[kind]} the exemption of {participant} from prudential security",
        facts=[
            ("From", f"{format_day(from_date)}, or from this approval if that is later"),
            ("Last day", format_day(to_date) if to_date else ""),
            ("Ground", Exemption.Ground(ground).label if ground else ""),
            ("Reason, as the notice will give it", note),
        ],
        by=by,
        now=now,
        change={"kind": kind, "ground": ground, "from": from_date, "to": to_date, "note": note},
    )


def _check(participant: Participant, *, kind: str, to_date: date | None, now: datetime) -> None:
    has_one = is_or_will_be_exempt(participant, now=now)
    if kind == Kind.GRANTED and has_one:
        raise RefusedError(f"{participant} has an exemption already. Vary that one instead.")
    if kind != Kind.GRANTED and not has_one:
        raise RefusedError(f"{participant} has no exemption to {VERBS[kind].lower()}.")
    if to_date and to_date < local_date(now):
        raise RefusedError(f"Its last day, {format_day(to_date)}, has passed.")


def apply_exemption(approved: Approval, now: datetime) -> None:
    participant = Participant.objects.get(pk=approved.payload["participant"])
    change = approved.payload["change"]
    kind, to_date = change["kind"], change["to"] and date.fromisoformat(change["to"])
    _check(participant, kind=kind, to_date=to_date, now=now)
    from_at = max(at(date.fromisoformat(change["from"])), now)
    if kind == Kind.CANCELLED:
        effect = _on_cancelling(participant, from_at)
    else:
        end = f"through {format_day(to_date)}" if to_date else "until further notice"
        effect = (
            f"From {format_moment(from_at)} {end}, you need keep no prudential security and get no Margin Call. "
            f"The ground, as the operator finds of your company: {Exemption.Ground(change['ground']).label}. "
            "The operator may vary or cancel this at any time by written notice."
        )
    notice = tell(
        participant,
        effect,
        change["note"],
        kind="exemption",
        subject=f"Your exemption from prudential security is {kind}",
        clause="7.2.1.3" if kind == Kind.GRANTED else "7.2.1.4",
        legal=True,
        now=now,
    )
    Exemption.objects.create(
        participant=participant, kind=kind, ground=change["ground"], from_at=from_at, to_date=to_date, notice=notice
    )
    action = f"Exemption from prudential security {kind}"
    workflow.record(participant, action, by=approved.decided_by, now=now, note=notice.number)
    schedule_check(participant, due_at=from_at)
    if to_date:
        schedule_check(participant, due_at=at(to_date, 24))


def _on_cancelling(participant: Participant, from_at: datetime) -> str:
    amount = average_exposure_on(participant, local_date(from_at))
    keep = "The operator will assess how much." if amount is None else f"It must be at least {format_peso(amount)}."
    return (
        f"From {format_moment(from_at)} you must keep prudential security, and may get a Margin Call. {keep} "
        f"{how_to_deposit(participant)}"
    )

"""Suspension for a missed call, and reinstatement (BSM 6.2.6, 7.2.3.7, 7.2.4.4, 7.2.5.4; ruling P4)."""

from datetime import datetime

from django.db.models import Q

from accounts.models import Bar, Participant, User
from accounts.notices import notify
from core.areas import Area
from core.hours import format_moment
from core.money import format_peso
from core.workflow import Move, Workflow, officer, record
from prudential.models import Call, Suspension
from prudential.selectors.standing import Standing
from prudential.services.calls import OWED_PATH, WORDINGS, cite
from settlement.models import Document

State = Suspension.State
SUSPENSIONS = Workflow(
    reinstate=Move([State.IN_FORCE], State.LIFTED, officer(Area.COLLECTIONS), "Reinstated"),
    cancel=Move([State.IN_FORCE, State.LIFTED], State.CANCELLED, officer(Area.COLLECTIONS), "Suspension cancelled"),
)


def enforce_deadlines(participant: Participant, standing: Standing, *, now: datetime) -> None:
    """Act on each call whose deadline has passed unmet, earliest first."""
    for call in standing.calls:
        if call.due_at > standing.at or call.state == Call.State.WITHDRAWN or standing.was_met_in_time(call):
            continue
        before = (call.state, call.suspension_id)
        if WORDINGS[call.kind].suspension_clause and call.suspension_id is None:
            call.suspension = _covering(call) or _suspend(participant, call, now=now)
        if call.is_live:
            call.state = Call.State.OVERTAKEN if _is_overtaken(call, standing) else Call.State.MISSED
        if (call.state, call.suspension_id) != before:
            call.save(update_fields=["state", "suspension"])


def _is_overtaken(call: Call, standing: Standing) -> bool:
    """A Margin Call or an early demand is no longer asked for once its period falls due, or a later one is assessed."""
    period = next((each.period for each in standing.statements if each.pk == call.statement_id), None)
    if call.kind not in (Call.Kind.MARGIN, Call.Kind.DEMAND) or period is None:
        return False
    is_due = any(
        each.period == period and each.due_at and each.due_at <= standing.at for each in standing.bills.values()
    )
    is_reassessed = any(each.kind == Document.Kind.PRELIMINARY and each.period > period for each in standing.statements)
    return is_due or (is_reassessed and call.kind == Call.Kind.MARGIN)


def _covering(call: Call) -> Suspension | None:
    spells = Suspension.objects.filter(participant=call.participant_id, market=call.market)
    return spells.filter(Q(state=State.IN_FORCE) | Q(state=State.LIFTED, bar__lifted_at__gt=call.due_at)).first()


def _suspend(participant: Participant, call: Call, *, now: datetime) -> Suspension:
    clause, market = cite(call.market, WORDINGS[call.kind].suspension_clause), call.get_market_display()
    missed = f"{call} for {format_peso(call.amount - call.waived)} was not met by {format_moment(call.due_at)}"
    paragraphs = [
        f"{missed}. You are suspended from the {market} from that time.",
        "Default interest runs on from the day after the Notice of Default, through the day on which you pay."
        if call.kind == Call.Kind.DEFAULT
        else "",
        "You are still settled, and every amount remains due. Pay what you owe, then ask us to reinstate you.",
    ]
    notice = notify(
        participant,
        market=call.market,
        kind="suspension",
        subject=f"Suspension Notice: {market}",
        body="\n\n".join(filter(None, paragraphs)),
        clause=clause,
        link=OWED_PATH,
        legal=True,
        now=now,
    )
    bar = Bar.objects.create(participant=participant, market=call.market, reason=f"{missed}.", from_at=call.due_at)
    suspension = Suspension.objects.create(
        participant=participant, market=call.market, cause=call, bar=bar, notice=notice
    )
    record(suspension, "Suspended", by=None, now=now, note=bar.reason)
    return suspension


def end_suspension(suspension: Suspension, move: str, *, at: datetime, by: User, now: datetime, note: str) -> None:
    SUSPENSIONS.move(suspension, move, by=by, now=now, note=note)
    suspension.bar.lifted_at = at
    suspension.bar.save(update_fields=["lifted_at"])

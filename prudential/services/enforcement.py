"""What an officer decides about a participant that owes: an early demand, or its reinstatement."""

from datetime import datetime

from django.db import transaction

from accounts.models import Participant, User
from accounts.notices import notify
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import format_moment
from core.money import format_peso
from prudential.models import Call, Suspension
from prudential.selectors.standing import Standing
from prudential.services.calls import OWED_PATH, WORDINGS, cite, issue_call
from prudential.services.collection import read_locked, review
from prudential.services.suspensions import end_suspension


@transaction.atomic
def demand_early(
    participant: Participant, *, market: str, due_at: datetime, note: str, by: User, now: datetime
) -> list[Call]:
    """Demand each final statement that is not due yet (BSM 5.2.1.3). Drawdown and interest keep to its own deadline."""
    require_area(by, Area.COLLECTIONS)
    standing = read_locked(participant, market, now)
    if not (owing := standing.demandable):
        raise RefusedError("No unpaid final statement is before its deadline and not demanded already.")
    deadline = min(each.statement.due_at for each in owing if each.statement.due_at)
    if not now < due_at < deadline:
        raise RefusedError(f"Choose a time between now and the payment deadline, {format_moment(deadline)}.")
    return [
        issue_call(
            participant,
            market=market,
            kind=Call.Kind.DEMAND,
            amount=each.total,
            due_at=due_at,
            grounds=(
                "We believe that you are unable to meet your payment or prudential security obligations, and so "
                f"demand payment of {each.statement}, for {each.statement.period_label}, before its deadline."
                f"\n\nOur reason: {note}"
            ),
            statement=each.statement,
            now=now,
        )
        for each in owing
    ]


def still_overdue(standing: Standing) -> list[str]:
    """Name what stands in the way of reinstatement."""
    statements = [
        f"{format_peso(each.total)} on {each.statement.number}" for each in standing.unpaid if each.is_overdue
    ]
    calls = [each for each in standing.calls if not each.is_for_statement and each.due_at <= standing.at]
    return statements + [f"{format_peso(owed)} on {each}" for each in calls if (owed := standing.owed_on(each))]


@transaction.atomic
def reinstate(
    participant: Participant, *, market: str, note: str, by: User, now: datetime, despite_arrears: bool = False
) -> None:
    """Lift a suspension (ruling P4). What was missed during it brings no new one."""
    require_area(by, Area.COLLECTIONS)
    review(participant, market=market, now=now)
    suspension = participant.suspensions.filter(market=market, state=Suspension.State.IN_FORCE).first()
    if suspension is None:
        raise RefusedError(f"{participant.name} is not suspended.")
    overdue = still_overdue(read_locked(participant, market, now))
    if overdue and not despite_arrears:
        raise RefusedError(
            f"Still overdue: {'; '.join(overdue)}. Wait for it, or tick “Reinstate although amounts are overdue”."
        )
    remaining = f"Still overdue: {'; '.join(overdue)}." if overdue else ""
    end_suspension(suspension, "reinstate", at=now, by=by, now=now, note=f"{note}\n{remaining}".strip())
    ended = f"{suspension} is lifted from {format_moment(now)}, and you may trade in the {market} again."
    notify(
        participant,
        market=market,
        kind="reinstatement",
        subject=f"Notice of reinstatement: {market}",
        body="\n\n".join(filter(None, [ended, note, remaining])),
        clause=cite(market, WORDINGS[suspension.cause.kind].suspension_clause),
        link=OWED_PATH,
        legal=True,
        now=now,
    )

"""One mechanism for every amount that must be met by a deadline."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max

from accounts.models import Participant, User
from accounts.notices import NoticeDraft, notify, notify_many
from core import agenda
from core.areas import Area, Market
from core.batches import insert_all
from core.errors import RefusedError
from core.hours import format_moment
from core.money import format_peso
from core.workflow import Move, Workflow, either, officer
from ledger.models import Entry
from ledger.services import lock_accounts
from prudential.models import Call, Shortfall
from prudential.models.calls import LIVE
from prudential.selectors.standing import Standing
from settlement.models import Document
from settlement.runs.rules import MANUAL

Kind, State = Call.Kind, Call.State
OWED_PATH = "/owed/"
CALLS = Workflow(
    withdraw=Move(LIVE, State.WITHDRAWN, either(officer(Area.COLLECTIONS), officer(Area.SECURITY)), "Withdrawn")
)


class Wording(NamedTuple):
    notice_kind: str
    title: str
    clause: str
    demand: str
    suspension_clause: str  # blank if missing it brings no suspension


WORDINGS: dict[str, Wording] = {
    Kind.MARGIN: Wording(
        "margin_call",
        "Margin Call",
        "7.2.3.3-7.2.3.5",
        "Provide {amount} in cleared funds by {due}, as additional security, as a prepayment to your account, or both.",
        "7.2.3.7",
    ),
    Kind.REPLENISHMENT: Wording(
        "drawdown",
        "Notice of Drawdown",
        "7.2.5.1-7.2.5.3",
        "Replenish your security with {amount} in cleared funds by {due}.",
        "7.2.5.4",
    ),
    Kind.TOP_UP: Wording(
        "top_up",
        "Notice to post additional security",
        "7.2.4.2-7.2.4.3",
        "Post {amount} as additional security in cleared funds by {due}.",
        "7.2.4.4",
    ),
    Kind.DEFAULT: Wording(
        "default",
        "Notice of Default",
        "6.2.3-6.2.5",
        "Pay {amount} to your account in cleared funds by {due}, and no more interest accrues on it.",
        "6.2.6",
    ),
    Kind.DEMAND: Wording(
        "early_demand",
        "Demand for early payment",
        "5.2.1.3",
        "Pay {amount} to your account in cleared funds by {due}.",
        "",
    ),
}


def cite(market: str, clause: str) -> str:
    return f"{MANUAL} {clause}" + (", applied to the WESM" if market == Market.WESM else "")


@dataclass(frozen=True)
class CallDraft:
    """`grounds` opens the notice and says how the amount came about. Money received after `as_of` counts toward it."""

    participant: Participant
    _: KW_ONLY
    kind: str
    amount: Decimal
    due_at: datetime
    grounds: str = ""
    key: str | None = None
    as_of: datetime | None = None
    statement: Document | None = None
    shortfall: Shortfall | None = None
    interest_date: date | None = None

    def __post_init__(self) -> None:
        if self.amount <= 0:
            raise ValueError("A call is for more than zero.")


def issue_call(
    participant: Participant,
    *,
    market: str,
    kind: str,
    amount: Decimal,
    due_at: datetime,
    now: datetime,
    grounds: str = "",
    key: str | None = None,
    as_of: datetime | None = None,
    statement: Document | None = None,
    shortfall: Shortfall | None = None,
    interest_date: date | None = None,
) -> Call:
    """Issue a call with its numbered notice, unless one with this key went out already. A duty checks its deadline."""
    draft = CallDraft(
        participant,
        kind=kind,
        amount=amount,
        due_at=due_at,
        grounds=grounds,
        key=key,
        as_of=as_of,
        statement=statement,
        shortfall=shortfall,
        interest_date=interest_date,
    )
    return issue_calls([draft], market=market, now=now)[0]


@transaction.atomic
def issue_calls(drafts: Sequence[CallDraft], *, market: str, now: datetime) -> list[Call]:
    """Return each draft's call, issuing those whose key is new, in order and in a fixed number of queries."""
    if not drafts:
        return []
    lock_accounts(market)
    notices = notify_many([_notice(draft, market) for draft in drafts], now=now)
    calls = {call.notice_id: call for call in Call.objects.filter(notice__in=notices)}
    if new := [(draft, notice) for draft, notice in zip(drafts, notices, strict=True) if notice.pk not in calls]:
        last_entry_id = Entry.objects.aggregate(last=Max("id", default=0))["last"]
        made = insert_all(
            Call(
                participant=draft.participant,
                market=market,
                kind=draft.kind,
                amount=draft.amount,
                notice=notice,
                issued_at=now,
                due_at=draft.due_at,
                as_of=draft.as_of or now,
                last_entry_id=last_entry_id,
                statement=draft.statement,
                shortfall=draft.shortfall,
                interest_date=draft.interest_date,
            )
            for draft, notice in new
        )
        calls |= {call.notice_id: call for call in made}
        agenda.wake()
    return [calls[notice.pk] for notice in notices]


def _notice(draft: CallDraft, market: str) -> NoticeDraft:
    wording = WORDINGS[draft.kind]
    demand = wording.demand.format(amount=format_peso(draft.amount), due=format_moment(draft.due_at))
    if wording.suspension_clause:
        demand += f" Anything less, or later, brings a Suspension Notice (clause {wording.suspension_clause})."
    return NoticeDraft(
        draft.participant,
        market=market,
        kind=wording.notice_kind,
        key=draft.key,
        subject=f"{wording.title}: {format_peso(draft.amount)}",
        body="\n\n".join(filter(None, [draft.grounds, demand])),
        clause=cite(market, wording.clause),
        link=OWED_PATH,
        legal=True,
        amount=draft.amount,
        due_at=draft.due_at,
    )


@transaction.atomic
def withdraw_call(call: Call, *, note: str, by: User | None, now: datetime) -> None:
    """Stop asking for an amount. A suspension that it brought stays until staff reinstate the participant."""
    lock_accounts(call.market)
    if call.kind == Kind.DEFAULT:
        raise RefusedError("A Notice of Default stands until it is paid.")
    CALLS.move(call, "withdraw", by=by, now=now, note=note)
    notify(
        call.participant,
        market=call.market,
        kind="call_withdrawn",
        subject=f"{call} is withdrawn",
        body=f"You no longer have to meet {call} for {format_peso(call.amount)}.\n\n{note}",
        clause=call.notice.clause,
        link=OWED_PATH,
        legal=True,
        now=now,
    )


def track_calls(standing: Standing) -> None:
    """Record which calls the money has met. Only the deadline's duty finds that an open one was missed."""
    for call in standing.calls:
        if call.state in (State.WITHDRAWN, State.OVERTAKEN):
            continue
        state, met_at = call.state, standing.met_at(call)
        if met_at:
            state = State.MET if met_at <= call.due_at else State.MET_LATE
        elif not call.is_live:
            state = State.MISSED if call.suspension_id else State.OPEN
        if (state, met_at) != (call.state, call.met_at):
            call.state, call.met_at = state, met_at
            call.save(update_fields=["state", "met_at"])

"""Comparing security with its requirement whenever either moves (BSM 7.2.1.6, 7.2.2.6, 7.2.3.8)."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Max

from accounts.models import Participant
from core.areas import Market
from core.hours import local_date
from core.money import ZERO, format_peso
from ledger.models import Account, Entry
from ledger.selectors import postings
from ledger.services import Leg, lock_accounts
from prudential.models.calls import Call
from prudential.rules.requirements import shortfall
from prudential.selectors.exemptions import is_exempt
from prudential.selectors.requirements import average_exposure_on, open_assessments, security_of
from prudential.services.assessments import close_if_satisfied
from prudential.services.calls import withdraw_call
from prudential.services.security_notices import how_to_deposit, schedule_check, tell


def note_movement(*, entry: Entry, legs: Sequence[Leg], **signal: Any) -> None:
    """Runs as an entry is posted. The check comes after the commit, and so never sees a half-done step."""
    if entry.market == Market.IMEM:
        for leg in legs:
            if leg.account == Account.SECURITY and leg.participant and leg.participant.average_exposures.exists():
                schedule_check(leg.participant, due_at=max(entry.posted_at, entry.effective_at))


@transaction.atomic
def check_security(participant: Participant, *, now: datetime) -> None:
    lock_accounts(Market.IMEM)
    if case := open_assessments().filter(participant=participant).first():
        close_if_satisfied(case, now=now)
    if is_exempt(participant, at=now):
        _withdraw_calls_for_security(participant, now=now)
    elif not case:
        _warn_if_short(participant, now=now)


def _withdraw_calls_for_security(participant: Participant, *, now: datetime) -> None:
    """An exemption ends the calls that it would have prevented. One whose deadline came first stands."""
    kinds = (Call.Kind.MARGIN, Call.Kind.TOP_UP)
    for call in participant.calls.filter(market=Market.IMEM, kind__in=kinds, state=Call.State.OPEN, due_at__gte=now):
        withdraw_call(call, note="You are now exempt from prudential security.", by=None, now=now)


def _warn_if_short(participant: Participant, *, now: datetime) -> None:
    """Warn once for each cause: a withdrawal, a new requirement, or the end of an exemption."""
    requirement = average_exposure_on(participant, local_date(now)) or ZERO
    security = security_of(participant, at=now)
    if not (short := shortfall(requirement=requirement, security=security)):
        return
    causes = (
        postings(market=Market.IMEM, account=Account.SECURITY).filter(participant=participant, amount__lt=0),
        participant.average_exposures.filter(from_date__lte=local_date(now)),
        participant.exemptions.filter(from_at__lte=now),
    )
    latest = ":".join(str(rows.aggregate(last=Max("pk", default=0))["last"]) for rows in causes)
    tell(
        participant,
        f"Your prudential security stands at {format_peso(security)}, below your Average Exposure of "
        f"{format_peso(requirement)}. Deposit {format_peso(short)} at once. What you deposit to answer a call or a "
        "drawdown counts toward this too.",
        how_to_deposit(participant),
        kind="security_shortfall",
        key=f"security-shortfall:{participant.pk}:{latest}",
        subject=f"Your prudential security is {format_peso(short)} below your Average Exposure",
        clause="7.2.1.6, 7.2.3.8",
        amount=short,
        now=now,
    )

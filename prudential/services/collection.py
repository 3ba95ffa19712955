"""Bringing a participant's books and notices up to date with its money and its deadlines.

Each entry is made at the value time that called for it, so the books are the same however late and however often this
runs. A notice is received when it is issued, so a late one moves its own deadline.
"""

from datetime import datetime

from django.db import transaction

from accounts.models import Participant
from core.hours import format_day
from ledger.services import lock_accounts
from prudential.models import Call, Discrepancy
from prudential.models.calls import LIVE
from prudential.selectors.discrepancies import findings_of
from prudential.selectors.standing import Standing, standing_of, standings
from prudential.services.calls import track_calls
from prudential.services.defaults import bill_interest, give_notices_of_default
from prudential.services.drawdowns import record_shortfall
from prudential.services.suspensions import enforce_deadlines
from settlement.debts.selectors import LENDING_RATE
from settlement.runs.models import Run
from settlement.runs.selectors import statements_of


def read_locked(participant: Participant, market: str, now: datetime) -> Standing:
    lock_accounts(market)
    return standing_of(participant, market=market, at=now, with_later=True)


@transaction.atomic
def close_collection(run: Run, *, now: datetime) -> list[str]:
    """Act on a final run's payment deadline. Returns what waits for a rate (ruling G7)."""
    market = run.market_period.market
    lock_accounts(market)
    payers = Participant.objects.filter(pk__in=statements_of(run).values("participant")).in_bulk()
    called = set(Call.objects.filter(market=market, state__in=LIVE).values_list("participant", flat=True))
    own = set(statements_of(run).values_list("pk", flat=True))
    found = standings(payers, market=market, at=now, with_later=True)
    behind = [
        payers[pk]
        for pk, each in found.items()
        if pk in called or any(lapse.key in own for lapse in each.course.lapses)
    ]
    return [hold for participant in behind for hold in review(participant, market=market, now=now)]


@transaction.atomic
def review(participant: Participant, *, market: str, now: datetime) -> list[str]:
    """Take every step that is due: drawdown, interest, Notice of Default, suspension. Returns what waits for a rate."""
    standing = read_locked(participant, market, now)
    recorded = {(each.statement_id, each.from_at) for each in standing.shortfalls}
    for lapse in standing.course.lapses:
        if (lapse.key, lapse.at) not in recorded:
            standing.shortfalls.append(record_shortfall(participant, standing.bills[lapse.key], lapse, now=now))
    give_notices_of_default(participant, standing, now=now)
    standing = apply_money(participant, market=market, now=now)
    enforce_deadlines(participant, standing, now=now)
    return [missing_rate(participant, format_day(day)) for day in standing.quoted.unrated.values()]


def missing_rate(participant: Participant, day: str) -> str:
    return f"Default interest of {participant}: no {LENDING_RATE} for {day}. Add it in Settings."


def apply_money(participant: Participant, *, market: str, now: datetime) -> Standing:
    """Do what follows from a payment, and nothing that follows from a deadline: more may arrive at the same instant."""
    standing = read_locked(participant, market, now)
    findings = findings_of(standing)
    for accrual in findings.unposted:
        bill_interest(participant, standing, accrual, now=now)
    track_calls(standing)
    if findings:
        Discrepancy.objects.get_or_create(participant=participant, market=market, defaults={"found_at": now})
    else:
        Discrepancy.objects.filter(participant=participant, market=market).delete()
    return standing

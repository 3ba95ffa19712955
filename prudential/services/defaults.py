"""The Notice of Default, and default interest in the books (BSM 6.2.3-6.2.5, ruling I8)."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby

from accounts.models import Participant
from accounts.notices import notify
from core.fields import as_json
from core.hours import format_day, format_moment, local_date
from core.interest import DAYS_A_YEAR, InterestDay
from core.money import format_peso, plain
from core.workflow import record
from ledger.models import Account
from ledger.services import Leg, post
from prudential.models import Call, DefaultInterest, Shortfall
from prudential.selectors.call_deadlines import default_due_at
from prudential.selectors.standing import Standing
from prudential.services.calls import OWED_PATH, cite, issue_call
from settlement.debts.interest import Accrual
from settlement.debts.rules import INTEREST
from settlement.models import Document


def give_notices_of_default(participant: Participant, standing: Standing, *, now: datetime) -> None:
    """A notice names its interest, so it waits for a missing rate. A default that is paid by now gets none."""
    noticed = {
        each.shortfall_id
        for each in standing.calls
        if each.kind == Call.Kind.DEFAULT and each.state != Call.State.WITHDRAWN
    }
    for shortfall in {each.statement_id: each for each in standing.shortfalls}.values():
        if shortfall.pk not in noticed and standing.lapse_of(shortfall).in_default:
            _give_notice(participant, standing, shortfall, now=now)


def _give_notice(participant: Participant, standing: Standing, shortfall: Shortfall, *, now: datetime) -> None:
    statement = standing.bills[shortfall.statement_id]
    owed = standing.owed(statement)
    if owed.unrated_from_date or not owed.total:
        return
    interest_date = standing.course.spells[statement.pk].through_date(standing.at)
    paragraphs = [
        (
            f"{statement}, for {statement.period_label}, has been in default since {format_moment(shortfall.from_at)}. "
            f"The principal unpaid is {format_peso(owed.principal)}, and the default interest unpaid through "
            f"{format_day(interest_date)} is {format_peso(owed.interest)}."
        ),
        _working(day for each in standing.quoted.accruals if each.key == statement.pk for day in each.days),
    ]
    if older := owed.to_clear - owed.total:
        paragraphs.append(
            f"A payment settles your oldest debt first. To meet this notice you must also clear {format_peso(older)} "
            "of older debts, with any interest that they bear until you pay."
        )
    call = issue_call(
        participant,
        market=standing.market,
        kind=Call.Kind.DEFAULT,
        amount=owed.total,
        due_at=default_due_at(now),
        grounds="\n\n".join(filter(None, paragraphs)),
        as_of=standing.at,
        statement=statement,
        shortfall=shortfall,
        interest_date=interest_date,
        now=now,
    )
    record(statement, f"{call} issued for {format_peso(call.amount)}", by=None, now=now)


def _working(days: Iterable[InterestDay]) -> str:
    lines = []
    for (principal, pct), alike in groupby(days, key=lambda each: (each.principal, each.pct_a_year)):
        run = list(alike)
        count = f"{len(run)} day{'s' * (len(run) > 1)}"
        lines.append(f"{_span(run)}: {format_peso(principal)} × {plain(pct)}% × {count} ÷ {DAYS_A_YEAR}")
    rule = "Interest is on each day's opening principal, at the higher of 8% and the BSP's lending rate plus 3%:"
    return "\n".join([rule, *lines]) if lines else ""


def _span(days: list[InterestDay]) -> str:
    first, last = format_day(days[0].day), format_day(days[-1].day)
    return first if first == last else f"{first} to {last}"


def charge_interest(participant: Participant, statement: Document, accrual: Accrual, *, now: datetime) -> None:
    entry = post(
        key=f"default-interest:{statement.pk}:{statement.default_interest.count() + 1}",
        market=statement.market,
        kind=INTEREST,
        reference=statement.number,
        description=f"Default interest on {statement.number}, {_span(accrual.days)}",
        legs=[Leg(Account.PARTICIPANT, -accrual.amount, participant), Leg(Account.INTEREST, accrual.amount)],
        effective_at=accrual.at,
        now=now,
    )
    DefaultInterest.objects.create(statement=statement, amount=accrual.amount, days=as_json(accrual.days), entry=entry)
    record(statement, f"{entry.description}: {format_peso(accrual.amount)}", by=None, now=now)


def bill_interest(participant: Participant, standing: Standing, accrual: Accrual, *, now: datetime) -> None:
    """Interest is billed by notice. That of the due date is in the Notice of Default, if there is to be one."""
    statement = standing.bills[accrual.key]
    charge_interest(participant, statement, accrual, now=now)
    owed = standing.owed(statement)
    if owed.total and statement.due_at and accrual.days[-1].day == local_date(statement.due_at):
        return
    rest = f"{format_peso(owed.total)} is still due from you on it." if owed.total else "It is now paid in full."
    notify(
        participant,
        market=statement.market,
        kind="default_interest",
        subject=f"Default interest on {statement.number}: {format_peso(accrual.amount)}",
        body=(
            f"{format_peso(accrual.amount)} of default interest on {statement} is charged to your account as of "
            f"{format_moment(accrual.at)}. A payment settles it before the principal.\n\n{_working(accrual.days)}"
            f"\n\n{rest}"
        ),
        clause=cite(statement.market, "6.2.4, 6.2.9"),
        link=OWED_PATH,
        legal=True,
        amount=accrual.amount,
        now=now,
    )

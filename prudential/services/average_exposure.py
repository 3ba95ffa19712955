"""Changing a participant's Average Exposure, on 30 days' notice (BSM 7.2.1.5)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from accounts.models import Notice, Participant, User
from core.areas import Market
from core.errors import RefusedError
from core.hours import at, format_day, local_date
from core.models import Approval
from core.money import format_peso, round_money
from ledger.services import lock_accounts
from prudential.models.security import Assessment, AverageExposure
from prudential.rules.requirements import NOTICE_DAYS, earliest_change_date, shortfall
from prudential.selectors.requirements import average_exposure_on, open_assessments, recent_record, security_of
from prudential.services.security_notices import how_to_deposit, propose, schedule_check, tell

APPROVAL = "average_exposure"


def determine(participant: Participant, *, amount: Decimal, from_date: date, source: str, notice: Notice) -> None:
    """Record what a notice has just said. The caller holds the ledger's lock, so no refund can slip under it."""
    AverageExposure.objects.create(
        participant=participant, source=source, amount=amount, from_date=from_date, notice=notice
    )
    schedule_check(participant, due_at=max(at(from_date), notice.issued_at))


@transaction.atomic
def propose_change(
    participant: Participant, *, amount: Decimal, from_date: date, note: str, by: User, now: datetime
) -> Approval:
    _check_assessed(participant)
    if amount < 0 or amount != round_money(amount):
        raise RefusedError("The amount must be zero or more, in whole centavos.")
    if from_date < (earliest := earliest_change_date(local_date(now))):
        raise RefusedError(f"A change needs {NOTICE_DAYS} days' notice. The earliest date is {format_day(earliest)}.")
    record, current = recent_record([participant.pk], at=now), average_exposure_on(participant, local_date(now))
    return propose(
        participant,
        APPROVAL,
        title=f"Set the Average Exposure of {participant} to {format_peso(amount)}",
        facts=[
            ("Until now", "Not set" if current is None else format_peso(current)),
            ("New amount", format_peso(amount)),
            ("Mean of its recent statements", format_peso(record.average(participant.pk)) if record.totals else ""),
            ("From", f"{format_day(from_date)}, or {NOTICE_DAYS} days from this approval if that is later"),
            ("Reason, as the notice will give it", note),
        ],
        by=by,
        now=now,
        change={"amount": amount, "from": from_date, "note": note},
    )


def _check_assessed(participant: Participant) -> None:
    if open_assessments().filter(participant=participant).exclude(state=Assessment.State.TO_POST).exists():
        raise RefusedError(f"The initial assessment of {participant} is under way, and will set its Average Exposure.")


def apply_change(approved: Approval, now: datetime) -> None:
    """The 30 days run from the notice, so an approval that comes late moves the date."""
    lock_accounts(Market.IMEM)
    participant = Participant.objects.get(pk=approved.payload["participant"])
    _check_assessed(participant)
    change = approved.payload["change"]
    amount, security = Decimal(change["amount"]), security_of(participant, at=now)
    from_date = max(date.fromisoformat(change["from"]), earliest_change_date(local_date(now)))
    short = shortfall(requirement=amount, security=security)
    notice = tell(
        participant,
        f"From {format_day(from_date)} your Average Exposure is {format_peso(amount)}. Unless you are exempt, your "
        f"prudential security must be no less than that. It stands at {format_peso(security)}.",
        change["note"],
        f"The difference to deposit by then is {format_peso(short)}. {how_to_deposit(participant)}" if short else "",
        kind="average_exposure",
        subject=f"Your Average Exposure is {format_peso(amount)} from {format_day(from_date)}",
        clause="7.2.1.5, 7.2.1.6",
        legal=True,
        amount=amount,
        now=now,
    )
    determine(participant, amount=amount, from_date=from_date, source=AverageExposure.Source.CHANGE, notice=notice)

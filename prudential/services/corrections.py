"""Putting right a drawdown, interest or suspension that a payment recorded later shows to be undeserved."""

from datetime import datetime

from django.db import transaction

from accounts.models import Participant, User
from accounts.notices import notify
from core.areas import Area, require_area
from core.errors import RefusedError
from core.money import ZERO
from core.workflow import record
from ledger.services import reverse_entry
from prudential.models import Call, Shortfall, Suspension
from prudential.rules.defaults import Lapse
from prudential.selectors.discrepancies import findings_of
from prudential.selectors.standing import Standing
from prudential.services.calls import OWED_PATH, cite
from prudential.services.collection import read_locked, review
from prudential.services.defaults import charge_interest
from prudential.services.drawdowns import ask_to_replenish, draw
from prudential.services.suspensions import end_suspension

REASON = "as a payment was recorded late"


@transaction.atomic
def reverse_undeserved(participant: Participant, *, market: str, by: User, now: datetime) -> None:
    """Reverse each wrong entry whole, and make the right one, if there is any, at the same value time."""
    require_area(by, Area.COLLECTIONS)
    standing = read_locked(participant, market, now)
    if not (findings := findings_of(standing)):
        raise RefusedError("The books already agree with every payment's value time.")
    said = findings.sentences
    notify(
        participant,
        market=market,
        kind="correction",
        subject="Notice of correction",
        body="\n\n".join(
            [
                "A payment counts from its value time. One that we recorded later shows the following.",
                "\n".join(said),
                (
                    "We have corrected your account and your security by new entries. Our earlier notices stand "
                    "only as corrected here, and what you still owe, if anything, is on your Amounts owed page."
                ),
            ]
        ),
        clause=cite(market, "5.2.1.1, 6.2, 7.2.5"),
        link=OWED_PATH,
        legal=True,
        now=now,
    )
    # Security that goes back comes first, as a later statement may have to draw on it.
    for shortfall, _ in findings.shortfalls:
        if shortfall.drawdown and shortfall.drawn != standing.lapse_of(shortfall).drawn:
            reverse_entry(shortfall.drawdown, reason=REASON, now=now)
    for shortfall, lapse in findings.shortfalls:
        _restate(participant, standing, shortfall, lapse, now=now)
    for charge in findings.interest:
        charge.reversal = reverse_entry(charge.entry, reason=REASON, now=now)
        charge.save(update_fields=["reversal"])
    for accrual in findings.replacements:
        charge_interest(participant, standing.bills[accrual.key], accrual, now=now)
    for suspension in findings.suspensions:
        if suspension.state == Suspension.State.IN_FORCE:
            # Another call that was missed meanwhile now brings a suspension of its own.
            Call.objects.filter(suspension=suspension).update(suspension=None)
        end_suspension(suspension, "cancel", at=suspension.bar.from_at, by=by, now=now, note="It was not deserved.")
    corrected = {each.statement_id for each in findings.interest} | {lapse.key for _, lapse in findings.shortfalls}
    for pk in corrected:
        record(standing.bills[pk], f"Corrected, {REASON}", by=by, now=now, note="\n".join(said))
    review(participant, market=market, now=now)


def _restate(
    participant: Participant, standing: Standing, shortfall: Shortfall, lapse: Lapse, *, now: datetime
) -> None:
    calls = [each for each in standing.calls if each.shortfall_id == shortfall.pk]
    for call, asked in [(each, standing.asked_by(each)) for each in calls]:
        call.waived = call.amount - (ZERO if call.kind == Call.Kind.DEFAULT and not lapse.in_default else asked)
        if call.waived == call.amount:
            call.state = Call.State.WITHDRAWN
        call.save(update_fields=["waived", "state"])
    more = lapse.drawn - shortfall.drawn
    shortfall.unpaid = lapse.unpaid
    if more:
        shortfall.drawn, shortfall.drawdown = ZERO, None
    shortfall.save()
    if more and lapse.drawn:
        draw(participant, shortfall, lapse.drawn, now=now)
    if more > 0:
        ask_to_replenish(participant, shortfall, more, now=now)

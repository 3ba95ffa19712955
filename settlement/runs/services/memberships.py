"""From and to which period a participant is settled."""

from datetime import datetime

from django.db import transaction

from accounts.models import Participant, User
from core import agenda, workflow
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.hours import Period
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import Membership


@transaction.atomic
def set_membership(
    participant: Participant, *, market: str, from_period: Period, to_period: Period | None, by: User, now: datetime
) -> Membership:
    """A period whose final statements are out keeps the members that it was settled with."""
    require_area(by, Area.BILLING)
    if market not in CALCULATORS or market not in participant.markets:
        raise RefusedError(f"{participant} is not settled by period in that market.")
    if to_period and to_period < from_period:
        raise RefusedError(f"The last period, {to_period.label}, is before the first, {from_period.label}.")
    membership, _ = participant.memberships.update_or_create(
        market=market, defaults={"from_period": str(from_period), "to_period": str(to_period or "")}
    )
    until = f" to {to_period.label}" if to_period else ""
    workflow.record(participant, f"Settled in {Market(market).label} from {from_period.label}{until}", by=by, now=now)
    agenda.wake(retry_held=True)
    return membership

"""The periods in which a participant is settled, on the staff's page of it."""

from typing import Any

from accounts.models import Participant
from core.hours import Period
from core.slots import fills
from core.web import SignedInRequest
from settlement.runs.forms import membership_form
from settlement.runs.models import Membership
from settlement.runs.selectors import monthly_markets


@fills("participant", "runs/parts/membership_card.html", place=25)
def _membership_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    if not (markets := monthly_markets(participant)):
        return None
    known = {each.market: each for each in participant.memberships.all()}
    rows = [(market, _span(known.get(market)), membership_form(known.get(market), market)) for market in markets]
    return {"participant": participant, "rows": rows}


def _span(membership: Membership | None) -> str:
    if membership is None:
        return "every period"
    until = f"to {Period.parse(membership.to_period).label}" if membership.to_period else "onwards"
    return f"from {Period.parse(membership.from_period).label} {until}"

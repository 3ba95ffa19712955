"""The account and its statements, in the portal's menu, on its home page and on the staff's page of a participant."""

from typing import Any

from accounts.access import is_participant
from accounts.models import Participant
from core import clock, menu
from core.slots import fills
from core.web import SignedInRequest
from settlement.selectors import markets_of
from settlement.views.account import position_of

menu.register(menu.Entry(60, "Account", "account", is_participant))
menu.register(menu.Entry(70, "Statements", "statements", is_participant))


@fills("home", "settlement/parts/position_card.html", place=30)
@fills("participant", "settlement/parts/position_card.html", place=30)
def position_card(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    positions = [position_of(participant, market, now=clock.now()) for market in markets_of(participant)]
    return {"participant": participant, "positions": positions}

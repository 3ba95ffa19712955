"""One card for all of a participant's markets, on its home page and on the staff's page of it."""

from typing import Any

from accounts.models import Participant
from core import clock
from core.areas import Market
from core.slots import fills
from core.web import SignedInRequest
from prudential.selectors.dues import dues_of
from settlement.selectors import markets_of
from settlement.views.account import position_of


@fills("home_top", "collection/parts/dues_card.html")
@fills("participant", "collection/parts/dues_card.html", place=20)
def _dues_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    """A participant in E-ODPS alone has the card of its account instead."""
    now, markets = clock.now(), markets_of(participant)
    if markets == [Market.EODPS]:
        return None
    rows = [(dues_of(participant, market, now=now), position_of(participant, market, now=now)) for market in markets]
    return {
        "participant": participant,
        "rows": rows,
        "owed": sum(dues.owed for dues, _ in rows),
        "interest": sum(dues.interest for dues, _ in rows),
        "overdue": [dues.overdue for dues, _ in rows if dues.overdue],
        "overdue_total": sum(dues.overdue.amount for dues, _ in rows if dues.overdue),
        "payable": sum(position.payable for _, position in rows),
        "security": sum(position.security for _, position in rows),
        "next": min((payment for dues, _ in rows for payment in dues.coming), default=None),
    }

"""The account and its statements, in the portal's menu, on its home page and on the staff's page of a participant."""

from typing import Any

from accounts.access import is_participant
from accounts.models import Participant
from core import clock, menu
from core.areas import Market
from core.slots import fills
from core.web import SignedInRequest
from settlement.debts.selectors import unpaid_of
from settlement.models import Document
from settlement.models.documents import MONTHLY_KINDS
from settlement.selectors import markets_of
from settlement.views.account import position_of

LATEST_SHOWN = 5

menu.register(menu.Entry(60, "Account", "account", is_participant))
menu.register(menu.Entry(70, "Statements", "statements", is_participant))


@fills("home", "settlement/parts/position_card.html", place=30)
@fills("participant", "settlement/parts/position_card.html", place=30)
def position_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    """A member of a monthly market has one card for all its markets instead, from `prudential`."""
    if markets_of(participant) != [Market.EODPS]:
        return None
    return {"participant": participant, "position": position_of(participant, Market.EODPS, now=clock.now())}


@fills("home", "settlement/parts/statements_card.html", place=32)
@fills("participant", "settlement/parts/statements_card.html", place=32)
def statements_card(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    monthly = participant.documents.filter(kind__in=MONTHLY_KINDS).defer("hourly")
    statements = list(monthly.order_by("-period", "-id")[:LATEST_SHOWN])
    unpaid = unpaid_of([each for each in statements if each.kind == Document.Kind.FINAL and each.total < 0])
    paid = [document for document, amount in unpaid.items() if not amount]
    return {"participant": participant, "statements": statements, "paid": paid}

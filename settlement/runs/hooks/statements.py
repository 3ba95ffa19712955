"""The Periods page in the portal's menu, and the ways from a statement to what changed and to its run."""

from typing import Any

from core import menu
from core.slots import fills
from core.web import SignedInRequest
from settlement.models import Document, Line
from settlement.models.documents import SETTLEMENT_KINDS
from settlement.runs.comparison import corrected_periods
from settlement.runs.views.periods import is_settled_monthly

menu.register(menu.Entry(72, "Periods", "periods", is_settled_monthly))


@fills("document", "runs/parts/statement_card.html", place=40)
def _related_statements(request: SignedInRequest, document: Document) -> dict[str, Any] | None:
    if not document.is_settlement:
        return None
    own = Document.objects.filter(participant=document.participant_id, market=document.market).exclude(pk=document.pk)
    own = own.filter(kind__in=SETTLEMENT_KINDS).defer("hourly")
    twin = own.filter(period=document.period).first()
    previous = own.filter(kind=Document.Kind.FINAL, period__lt=document.period).order_by("period").last()
    others = [each for each in (twin, previous) if each]
    return {"document": document, "twin": twin, "others": others} if others or request.user.is_staff else None


@fills("line", "runs/parts/adjustment_links.html", place=40)
def _corrected_periods(request: SignedInRequest, line: Line) -> dict[str, Any] | None:
    if line.code != "adjustment" or not line.document.is_settlement:
        return None
    return {"document": line.document, "periods": corrected_periods(line.workings)}

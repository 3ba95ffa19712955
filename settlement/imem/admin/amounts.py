"""A period's imported trading amounts."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import Participant
from core.actions import Action, ReasonForm, offer
from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from settlement.imem.selectors.periods import imem_periods, imported_amounts
from settlement.imem.services.amounts import OUR_METHOD, prepare_return
from settlement.runs.selectors import waiting

GO_BACK = Action(
    "return",
    "Go back to our method",
    prepare_return,
    "Going back waits for a second officer.",
    ReasonForm,
    help="If the final statements are issued, the difference becomes an adjustment.",
)


@staff_page("periods/<int:pk>/amounts/", area=Area.BILLING)
def imem_amounts(request: SignedInRequest, pk: int) -> HttpResponse:
    market_period = get_object_or_404(imem_periods(), pk=pk)
    imported, asked = imported_amounts(market_period.period), waiting(OUR_METHOD, market_period.period)
    may_go_back = imported and not asked and request.user.can(Area.BILLING)
    panels = offer(request, market_period, [GO_BACK] if may_go_back else [])
    if isinstance(panels, HttpResponse):
        return panels
    amounts = imported.amounts if imported else {}
    return render_staff(
        request,
        "imem/staff/amounts.html",
        title=f"Trading amounts of {market_period.period.label}",
        market_period=market_period,
        imported=imported,
        rows=[(each, amounts[str(each.pk)]) for each in Participant.objects.filter(pk__in=amounts)],
        waiting=asked,
        panels=panels,
    )

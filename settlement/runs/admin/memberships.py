"""Setting the periods in which a participant is settled."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.models import Participant
from core import clock
from core.actions import attempt
from core.areas import Area, Market
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from settlement.runs.forms import membership_form
from settlement.runs.selectors import monthly_markets
from settlement.runs.services.memberships import set_membership


@staff_page("memberships/<int:pk>/<slug:market>/", area=Area.BILLING)
def membership(request: SignedInRequest, pk: int, market: str) -> HttpResponse:
    """The card on the participant's page posts here, and this page shows what is wrong with its form."""
    participant = get_object_or_404(Participant, pk=pk)
    if market not in monthly_markets(participant):
        raise Http404("The participant is not in that market.")
    form = membership_form(participant.memberships.filter(market=market).first(), market, request.POST or None)
    if attempt(form, set_membership, participant, market=market, by=request.user, now=clock.now()):
        messages.success(request, "Saved. It counts for every run prepared from now on.")
        return redirect("admin:participant", pk=pk)
    title = f"{Market(market).label} periods of {participant.name}"
    return render_staff(request, "runs/membership.html", title=title, participant=participant, form=form)

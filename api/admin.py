"""A participant's tokens, as staff see them: never whether or when one was used (IRR 6a)."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import Participant
from api.selectors import tokens_of
from api.views.tokens import revoking
from core import clock
from core.actions import offer
from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate


@staff_page("api-tokens/<int:pk>/", area=Area.PARTICIPANTS)
def participant_tokens(request: SignedInRequest, pk: int) -> HttpResponse:
    participant = get_object_or_404(Participant, pk=pk)
    actions = revoking(participant, now=clock.now()) if request.user.can(Area.PARTICIPANTS) else []
    panels = offer(request, participant, actions)
    if isinstance(panels, HttpResponse):
        return panels
    context = {"participant": participant, "page": paginate(request, tokens_of(participant)), "panels": panels}
    return render_staff(request, "api/staff_tokens.html", title=f"API tokens of {participant.name}", **context)
